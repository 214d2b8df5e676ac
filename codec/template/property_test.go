package template_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sigcon/codec"
	"sigcon/codec/template"
	_ "sigcon/internal/testenv/seeded"
)

// anyRows draws the rows inside a path, with their tags in ascending order.
func anyRows(t *rapid.T, path string, depth int) (rows []string) {
	for _, tag := range []string{"000004", "000004", "000030", "000080", "0000A1", "000082", "0000A3", "009F32", "BF8105"} {
		if rapid.IntRange(0, 1+depth).Draw(t, "skip") == 0 {
			rows = append(rows, path+" "+tag)
			if depth < 4 && slices.Contains([]string{"000030", "0000A1", "0000A3", "BF8105"}, tag) {
				rows = append(rows, anyRows(t, path+" "+tag, depth+1)...)
			}
		}
	}
	return rows
}

func anyContext(t *rapid.T, named bool) string {
	rows := append([]string{"0000A1 000000", "0000A1 000002", "0000A1 000002", "0000A1 000030"}, anyRows(t, "0000A1 000030", 0)...)
	for i := range rows {
		if named && rapid.Bool().Draw(t, "named") {
			rows[i] += fmt.Sprint(" -- name", i)
		}
	}
	return "//Operation: code=200\n" + strings.Join(rows, "\n") + "\n"
}

func TestLongAndOptimizedConvertBothWays(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		given := anyContext(r, true)
		optimized := must(t, read(t, given).Optimized)
		s := read(t, optimized)
		long := must(t, s.Long)
		if rowsOf(long) != rowsOf(given) || must(t, read(t, long).Optimized) != optimized || s.Warnings != nil {
			r.Fatalf("%s\nbecame\n%s%v", given, long, s.Warnings)
		}
	})
}

func TestMergingIsAUnion(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		a, b := anyContext(r, false), anyContext(r, false)
		merge := func(texts ...string) string { return must(t, read(t, must(t, read(t, texts...).Optimized)).Long) }
		sum := merge(a, b)
		if sum != merge(b, a) || sum != merge(sum, a) || rowsOf(merge(a, a)) != rowsOf(a) {
			r.Fatalf("the order or a repeat matters in\n%s\n%s\n%s", a, b, sum)
		}
		counts := [3]map[string]int{{}, {}, {}}
		for i, text := range []string{a, b, sum} {
			for row := range strings.SplitSeq(rowsOf(text), "|") {
				counts[i][row]++
			}
		}
		for _, count := range counts {
			for row := range count {
				if counts[2][row] != max(counts[0][row], counts[1][row]) {
					r.Fatalf("%s is %d times in\n%s", row, counts[2][row], sum)
				}
			}
		}
	})
}

func TestAnyContextLoads(t *testing.T) {
	contexts := rapid.Custom(func(r *rapid.T) string { return anyContext(r, true) })
	var file string
	for i := range 100 {
		file += strings.Replace(contexts.Example(i), "code=200", fmt.Sprint("code=", 200+i), 1)
	}
	if learned := learn(t, codec.New(), file); len(learned) != 100 {
		t.Errorf("learned %v", learned)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(templateOf(f, printedPRN).Text())
	f.Add("layer tcap\nmessage ABORT exact\nabort {iei=67 length_form=2}\n  dtid = \"01\" {length=3}\n")
	f.Add(longFile("//Operation: code=4\n", "A1|A1 02|A1 02|A1 30|A1 30 80 -- a : INTEGER|A1 30 BF20 -- b"))
	f.Fuzz(func(t *testing.T, text string) {
		list, _, err := template.Load(codec.New(), "f", text)
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("the error names no file: %v", err)
		}
		for _, tpl := range list {
			if _, err := tpl.Fill(); err == nil && tpl.Unfilled() != nil {
				t.Error("filled with placeholders left")
			}
		}
	})
}

func FuzzSamples(f *testing.F) {
	for _, text := range []string{printedPRN, printedIDP, printedInvoke, longFile("", idpLong), must(f, read(f, prn).Optimized)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s := template.Samples{Defs: builtIn, Names: true}
		if s.AddText("f", text) != nil {
			return
		}
		for _, write := range []func() (string, error){s.Tree, s.Long, s.Optimized, s.ASN1, s.Templates} {
			if out, _ := write(); strings.ContainsAny(out, "\x1b\r") {
				t.Errorf("control characters in %q", out)
			}
		}
	})
}

// Most seeds are short, as the cost of a template grows with the square of its fields.
func FuzzRoundTrip(f *testing.F) {
	layers := []string{"mtp3", "sccp", "tcap", "component"}
	for _, seed := range [][2]string{
		{"mtp3", prn}, {"sccp", "090003050702420602420705670349010b"},
		{"tcap", "62124801016c0da10b020101020200c90402aabb"}, {"tcap", "67064901014a0101"},
		{"tcap", "641b4904000000016c13a211020101300c020104300704059199990010"},
		{"component", "a11302010002013b300b04010f0406aa510c061b01"}, {"component", "a180020100020100308080012300000000"},
		{"component", "a306020101020122a406020101810101"},
	} {
		octets, _ := hex.DecodeString(seed[1])
		f.Add(uint8(slices.Index(layers, seed[0])), octets)
	}
	f.Fuzz(func(t *testing.T, layer uint8, octets []byte) {
		roundTrip(t, layerOf(t, builtIn, layers[int(layer)%len(layers)]).Decode(slices.Clone(octets), codec.NoDirection))
	})
}

// A mask may fall anywhere. Where it gives a template, that has a placeholder.
func TestAnyOctetMayBeMasked(t *testing.T) {
	made := 0
	for i := 0; i < len(prn); i += 2 {
		s := template.Samples{Defs: builtIn}
		if s.AddText("in", prn[:i]+"XX"+prn[i+2:]) != nil {
			continue
		}
		if text, err := s.Templates(); err == nil {
			if made++; load(t, builtIn, text).Unfilled() == nil {
				t.Errorf("no placeholder for octet %d in\n%.200s", i/2, text)
			}
		} else if !strings.Contains(err.Error(), "mask") {
			t.Errorf("octet %d: %v", i/2, err)
		}
	}
	if made < 60 {
		t.Errorf("only %d templates", made)
	}
}
