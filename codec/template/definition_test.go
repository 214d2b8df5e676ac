package template_test

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/template"
)

func learn(t testing.TB, defs *codec.Defs, text string) []string {
	t.Helper()
	_, learned, err := template.Load(defs, "my.ctx", text)
	if err != nil {
		modules, _ := read(t, text).ASN1()
		t.Fatalf("%v\n%.3000s", err, modules)
	}
	return learned
}

func wantFields(t testing.TB, defs *codec.Defs, layer, octets string, fields ...string) *codec.PDU {
	t.Helper()
	data, _ := hex.DecodeString(strings.ReplaceAll(octets, " ", ""))
	p := layerOf(t, defs, layer).Decode(data, codec.NoDirection)
	for _, field := range fields {
		if path, want, _ := strings.Cut(field, "="); p.Text(path) != want || p.Faults() != nil {
			t.Errorf("want %s in\n%s%v", field, p.AppendText(nil, 0), p.Faults())
		}
	}
	return p
}

func TestAPrivateOperationIsLearned(t *testing.T) {
	defs := codec.New()
	const invoke = "a123 020101 020200c8 301a 8003919471 a106 020101 020102 820201f4 830107 0400 8400 8500"
	const bare = "a11d 020101 020200c8 3014 8003919471 a106 020101 020102 820201f4 830107"
	early := load(t, defs, must(t, read(t, strings.Replace(bare, "01f4", "XXXX", 1)).Templates))
	learned := learn(t, defs, longFile("idx_opCheckBalance_v3\n//Operation: code=200\n",
		"A1|A1 02|A1 02|A1 30|A1 30 82 -- low_mark : integer|A1 30 80 -- Subscriber: AddressString|A1 30 A1 -- accounts|A1 30 A1 02 -- account|A1 30 A1 02|A1 30 83")+
		longFile("//Operation: code=200 name=checkBalance\n", "A2|A2 02|A2 30|A2 30 02|A2 30 30|A2 30 30 04 -- left|A2 30 30 04 -- due date")+
		longFile("//Operation: code=99 name=noCredit part=inap\n", "A3|A3 02|A3 02|A3 0A -- why"))
	if !slices.Equal(learned, []string{"checkBalance", "noCredit"}) {
		t.Errorf("learned %v", learned)
	}
	p := wantFields(t, defs, "map", invoke,
		"subscriber=4917", "account[1]=2", "low_mark=500", "tag_83=07")
	if p.Message() != "checkBalance" {
		t.Errorf("the message is %s", p.Message())
	}
	edited, err := wantFields(t, defs, "map", bare).Set(codec.Text("low_mark", "1"))
	if want := "a11c020101020200c830138003919471a106020101020102820101830107"; err != nil || hex.EncodeToString(edited) != want {
		t.Errorf("edited to %x, %v", edited, err)
	}
	wantFields(t, defs, "map", "a211 020101 300c 020200c8 3006 040101 040102", "left=01", "due-date=02")
	wantFields(t, defs, "inap", "a309 020101 020163 0a0105", "why=5")

	// Templates from before keep working, and their placeholders take the new names.
	wantOctets(t, early, bare, "low_mark=500")
	wantOctets(t, load(t, defs, early.Text()), bare, "low_mark=500")
}

func TestADescribedOperationKeepsWhatItHas(t *testing.T) {
	defs := codec.New()
	const header = "//CS1P operation initialDP\nidx_opInitialDP_v0\n"
	learn(t, defs, longFile(header, idpLong))
	wantFields(t, defs, "mtp3", idp, "serviceKey=35", "calledPartyNumber=0898400513", "bearerCap=8090a3")
	learn(t, defs, longFile(header, "A1|A1 02|A1 02|A1 30|A1 30 C1 -- vendorFlag|A1 30 82 -- bNumber"))
	wantFields(t, defs, "mtp3", idp, "serviceKey=35", "bNumber=0898400513", "bearerCap=8090a3")
	wantFields(t, defs, "inap", "a111 020100 020100 3009 800101 c10107 9c0103", "vendorFlag=07", "eventTypeBCSM=3")
	wantFields(t, defs, "cap", "a110 020100 020100 3008 800101 8203029021", "calledPartyNumber=12")
}

// With every row renamed, an operation is written anew as ASN.1. Its values must read as before.
func TestRenamingChangesOnlyNames(t *testing.T) {
	values := func(p *codec.PDU) (list []string) {
		for _, f := range p.Walk() {
			if len(slices.Collect(f.Fields())) == 0 {
				list = append(list, fmt.Sprint(f.Bit(), "=", f.Text(), " ", f.Meaning()))
			}
		}
		return append(list, fmt.Sprint(len(p.Faults())))
	}
	r, rows := rand.New(rand.NewPCG(3, 4)), regexp.MustCompile(`(?m)^0000.*`)
	for _, part := range template.Parts() {
		l, s, n := layerOf(t, builtIn, part), template.Samples{Defs: builtIn, Part: part, Layer: "component"}, 0
		var samples [][]byte
		for _, m := range l.Messages() {
			octets, err := l.Random(m, r)
			if err != nil {
				t.Fatal(err)
			}
			if p := l.Decode(octets, codec.NoDirection); p.Has("argument") || p.Has("outcome.result") || p.Has("parameter") {
				if samples = append(samples, octets); s.AddText("in", hex.EncodeToString(octets)) != nil {
					t.Fatalf("%x", octets)
				}
			}
		}
		defs := codec.New()
		long := must(t, read(t, must(t, s.Optimized)).Long)
		learn(t, defs, rows.ReplaceAllStringFunc(long, func(row string) string { n++; return fmt.Sprint(row, " -- own", n) }))
		renamed := 0
		for _, octets := range samples {
			before, after := l.Decode(octets, codec.NoDirection), layerOf(t, defs, part).Decode(octets, codec.NoDirection)
			if text := string(after.AppendText(nil, 0)); !slices.Equal(values(before), values(after)) && !strings.Contains(string(before.AppendText(nil, 0)), "tag_") {
				t.Fatalf("%s %x was\n%s\nand is\n%s%v", part, octets, before.AppendText(nil, 0), text, after.Faults())
			} else if strings.Contains(text, " own") {
				renamed++
			}
		}
		if renamed < len(samples)/2 {
			t.Errorf("%s: new names in %d of %d", part, renamed, len(samples))
		}
	}
}

func TestWrongDefinitions(t *testing.T) {
	const start = "A1|A1 02|A1 02|A1 30|"
	for text, want := range map[string]string{
		longFile("", start+"A1 30 80 -- a"):                                       "my.ctx:1: nothing says which operation",
		longFile("idx_opProviderRoamingNumber_v3\n", start+"A1 30 80 -- a"):       "did you mean provideRoamingNumber?",
		longFile("//Operation: code=200\n", start+"A1 30 80 -- a|A1 30 81 -- A"):  "my.ctx:7: two fields side by side are called a",
		longFile("//Operation: code=200\n", start+"A1 30 80 -- a}b"):              "my.ctx:6: \"a}b\" is no name",
		longFile("//Operation: code=200\n", start+"A1 30 80 -- a : AdressString"): "did you mean AddressString?",
		longFile("//Operation: code=200\n", start+"A1 30 A0 -- a : INTEGER"):      "my.ctx:6: INTEGER does not fit",
		longFile("//Operation: code=0x10\n", start+"A1 30 80"):                    "my.ctx:1: the code",
		longFile("", "6B|6B 28"):                                                  "no context of an invoke",
	} {
		if _, _, err := template.Load(codec.New(), "my.ctx", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// Stored templates must outlive the description of their operation, whatever is odd about them.
func TestTemplatesOfTagsOutliveADescription(t *testing.T) {
	later := codec.New()
	learn(t, later, longFile("//Operation: code=200\n",
		"A1|A1 02|A1 02|A1 30|A1 30 80 -- who : AddressString|A1 30 A1 -- accounts|A1 30 A1 02 -- account : INTEGER|A1 30 82 -- mark : INTEGER")+
		longFile("//Operation: code=201\n", "A1|A1 02|A1 02|A1 04 -- word"))
	r, exact := rand.New(rand.NewPCG(7, 7)), 0
	for i := range 200 {
		wire, _ := hex.DecodeString([]string{
			"621f4801016c1aa118020101020200c8300f8003919471a10302010182030001f4", "62124801016c0da10b020101020200c90402aabb",
		}[i%5/4])
		wire[2+r.IntN(len(wire)-2)] ^= byte(1 << r.IntN(8))
		wire = append(wire, make([]byte, i%2)...)
		s := template.Samples{Defs: builtIn, Layer: "tcap", AsIs: true}
		if s.AddText("in", hex.EncodeToString(wire)) != nil {
			continue
		}
		text := must(t, s.Templates)
		exact += strings.Count(text, " exact\n")
		list, _, err := template.Load(later, "old.tpl", text)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		if got := list[0].Draft().Octets(); !slices.Equal(got, wire) {
			t.Fatalf("%x became %x\n%s", wire, got, text)
		}
	}
	if exact < 50 {
		t.Errorf("only %d exact templates", exact)
	}
}

func TestAClosingCommentKeepsTheTablesLabel(t *testing.T) {
	text := longFile("//Table: tab_opInitialDP_v0\n", "A1|A1 02|A1 02") + "//Now replace tab_opXXX with it\n"
	if long := must(t, read(t, text).Long); !strings.Contains(long, "tab_opInitialDP_v0") {
		t.Error(long)
	}
}
