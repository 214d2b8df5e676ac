package msgedit

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
	"sigcon/internal/textfile"
)

func mustParse(tb testing.TB, text string) *Rule {
	tb.Helper()
	rules, err := Parse("e.msg", text)
	if err != nil || len(rules) != 1 {
		tb.Fatalf("%q: %d rules, error %v", text, len(rules), err)
	}
	return rules[0]
}

var spellings = []struct{ text, want string }{
	{"! why\nBTSM PAGING_CMD 0c 15 01\n", "BTSM PAGING_CMD 0c 15 01"},
	{"SCCP CC 0C1501 0x90\n\t0e!why", "SCCP CC 0c 15 01 90 0e"},
	{"MM X 0c:15:01 0x90, 0xe,", "MM X 0c 15 01 90 0e"},
	{"MM X dd twice Delay:1.5S once", "MM X dd TWICE DELAY:1.5s ONCE"},
	{"  @mm x s:05 d:1\r\n\r\n! why\r\n  dl", "@mm x S:5 D:1 DL"},
	{"@MM X I:3;1;0A0b; R:1;FF I:0 X:8", "@MM X I:3;01;0a;0b R:1;ff I:0 X:08"},
	{"@CC.CON_.1 SS.FACILITY DEL:a.b[1] DUP:c-d LEN:e=300 TAG:f=9F32 NTH:2 DROP", "@CC.CON_.1 SS.FACILITY DEL:a.b[1] DUP:c-d LEN:e=300 TAG:f=9f32 NTH:2 DROP"},
	{`@A B SET:t="hi! \"x\" \$\n" SET:u=*#100# SET:v='a \ b' "SET:w=a=b c" SET:x= SET:y=it's`,
		`@A B SET:t="hi! \"x\" \$\n" SET:u=*#100# SET:v="a \\ b" SET:w="a=b c" SET:x="" SET:y="it's"`},
	{"@CC SETUP ms:2 drop nth:3", "@CC SETUP MS:2 DROP NTH:3"},
	{"@A B SET:t=\x1b[2Jé DELAY:5us", `@A B SET:t="\x1b[2Jé" DELAY:5us`},
}

func TestSpellings(t *testing.T) {
	for _, s := range spellings {
		for _, text := range []string{s.text, s.want} {
			if got := mustParse(t, text).String(); got != s.want {
				t.Errorf("%q\n got %s\nwant %s", text, got, s.want)
			}
		}
	}
}

func TestRulesKnowTheirPlaceAndFields(t *testing.T) {
	rules, err := Parse("e.msg", "! why\nA B 00\n 01\n\n@C D SET:x.y=1 S:1 LEN:z=2\n")
	if err != nil || len(rules) != 2 {
		t.Fatal(rules, err)
	}
	r := rules[1]
	if rules[0].Line != 2 || r.File != "e.msg" || r.Line != 5 || r.Layer != "C" || r.Message != "D" || !slices.Equal(r.Fields(), []string{"x.y", "z"}) {
		t.Errorf("got %+v", *r)
	}
}

func TestMistakesHaveLineAndColumn(t *testing.T) {
	for _, m := range []struct{ text, want string }{
		{"@A B DORP", `1:6: unknown operation "DORP"; did you mean DROP?`},
		{"@A B SET:é=1", `1:6: "SET:é=1": expected a field's name`},
		{"@A B SET:x=é S:x", `1:14: "S:x": expected a decimal count from 0 to 65535, as in S:5`},
		{"@A B S:-1", "1:6: \"S:-1\": expected a decimal count"},
		{"@A B D:65536", "1:6: \"D:65536\": expected a decimal count"},
		{"@A B\n  S:1 I:2;01", `2:7: "I:2;01": the count is 2 but the list has 1 octet`},
		{"@A B I:2;01;;02", `1:6: "I:2;01;;02": expected octets of two hex digits each, found ""`},
		{"@A B R:1;zz", `1:6: "R:1;zz": expected octets of two hex digits each, found "zz"`},
		{"@A B X:0102", `1:6: "X:0102": expected one octet`},
		{"@A B DL:1", `1:6: "DL:1": expected nothing after the name`},
		{"@A B DEL", `1:6: "DEL": expected a colon`},
		{"@A B SET:x", `1:6: "SET:x": expected = and a value`},
		{"@A B TAG:x=", `1:6: "TAG:x=": expected the identifier`},
		{"@A B LEN:x=0x10", `1:6: "LEN:x=0x10": expected a decimal count`},
		{"@A B DELAY:200", `1:6: "DELAY:200": expected a time with its unit`},
		{"@A B DELAY:25h", `1:6: "DELAY:25h": expected a time with its unit, of at most 24h`},
		{"@A B NTH:0", `1:6: "NTH:0": expected a decimal count from 1`},
		{"@A B DROP TWICE", "1:11: TWICE cannot stand in one rule with DROP"},
		{"@A B NTH:1 NTH:2", "1:12: NTH:2 cannot stand in one rule with NTH:1"},
		{`@A B SET:x="a`, `1:6: the quote " is not closed`},
		{`@A B SET:x="\q"`, `1:6: expected \", \\`},
		{"@A B SET:x=“a”", "1:6: the value starts with the typographic quote"},
		{"@A B 0c 15", "1:6: expected an operation; to send octets instead of the PDU, leave out the @"},
		{"A B S:5 DL", "1:5: expected octets in hex; a rule with the operation S starts with @"},
		{"A B DROP", "1:5: expected octets in hex; a rule with the operation DROP starts with @"},
		{"A B 00 ONCE DL", "1:13: a rule with the operation DL starts with @"},
		{"A B Oc 15", `1:5: "Oc" has the letter O for a zero`},
		{"A B 0c 1", `1:8: expected octets of two hex digits each, found "1"`},
		{"A B len=0c", `1:5: expected octets of two hex digits each, found "len=0c"`},
		{"A 0c 15", "1:3: expected a message's name"},
		{"@A S:5 DL", "1:4: expected a message's name"},
		{"@ A B DL", "1:1: expected LAYER MESSAGE OCTETS or @LAYER"},
		{"@A B", `1:4: the rule ends after "B"`},
		{"# why", "1:1: expected a rule; a comment starts with !"},
		{"A B 00\n0c 15 01", "2:1: expected a layer, found \"0c\"; a line that continues"},
		{"@A B DL\n @C D DL", "2:2: a new rule starts at the very beginning"},
		{"A B " + strings.Repeat("00", maxOctets) + "\n 00", "2:2: more octets than the limit of 65535"},
		{"@A B" + strings.Repeat("\n DL", maxOperations+1), "1002:2: more operations than the limit of 1000"},
		{"@A B" + strings.Repeat("\n DL", 2*maxOctets), "1:1: the rule is longer than the limits"},
		{strings.Repeat("A B 00\n", maxRules+1), "10001:1: more rules than the limit of 10000"},
	} {
		rules, err := Parse("e.msg", m.text)
		var placed *textfile.Error
		if rules != nil || !errors.As(err, &placed) || !strings.HasPrefix(err.Error(), "e.msg:"+m.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q\n got %v\nwant %s", clip(m.text), err, m.want)
		}
	}
}

func TestEveryErrorIsReported(t *testing.T) {
	rules, err := Parse("e.msg", "A B 00\n@A B Q S:1 D:x\nA B zz\n")
	if rules != nil || err == nil {
		t.Fatal(rules, err)
	}
	lines := strings.Split(err.Error(), "\n")
	for i, want := range []string{"e.msg:2:6: ", "e.msg:2:12: ", "e.msg:3:5: "} {
		if len(lines) != 3 || !strings.HasPrefix(lines[i], want) {
			t.Fatalf("got %v", err)
		}
	}
	if _, err := Parse("e.msg", strings.Repeat("A\n", maxErrors+7)); err == nil || !strings.HasSuffix(err.Error(), "\nand 7 more errors") {
		t.Errorf("got %v", err)
	}
}

func TestParseOps(t *testing.T) {
	if r, err := ParseOps("MM", "X", " s:1 SET:a='b c'"); err != nil || r.String() != `@MM X S:1 SET:a="b c"` {
		t.Errorf("got %v, %v", r, err)
	}
	for ops, want := range map[string]string{"": "expected operations", "DL TWISE": `column 4: unknown operation "TWISE"; did you mean TWICE?`} {
		if _, err := ParseOps("MM", "X", ops); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v", ops, err)
		}
	}
}

func TestFiring(t *testing.T) {
	// y: fires; n: doesn't; in upper case once the rule is spent.
	for ops, want := range map[string]string{"DL": "yyyy", "ONCE DL": "YNNN", "DL NTH:3": "nnYN", "ONCE NTH:2": "nYNN"} {
		r, got := mustParse(t, "@A B "+ops), ""
		if r.Spent() {
			t.Errorf("%s is spent from the start", ops)
		}
		for range want {
			mark := map[bool]string{true: "y", false: "n"}[r.Fire()]
			if r.Spent() {
				mark = strings.ToUpper(mark)
			}
			got += mark
		}
		if got != want || r.Hits != strings.Count(strings.ToLower(want), "y") {
			t.Errorf("%s: got %s with %d hits, want %s", ops, got, r.Hits, want)
		}
	}
}

func TestAnyValueSurvivesAFile(t *testing.T) {
	piece := rapid.OneOf(rapid.SampledFrom(strings.Split("\"'\\$!;= \t\r\n\x00\xff\u00a0\ufeff", "")), rapid.StringN(0, 2, -1))
	rapid.Check(t, func(rt *rapid.T) {
		value := strings.Join(rapid.SliceOfN(piece, 0, 8).Draw(rt, "value"), "")
		r := &Rule{Layer: "A", Message: "B", operations: []operation{{verb: setField, path: "x", value: value}, {verb: once}}}
		text, err := textfile.Decode("e.msg", []byte(r.String()))
		if err != nil {
			rt.Fatal(err)
		}
		if got := mustParse(t, text).operations; len(got) != 2 || got[0].value != value {
			rt.Fatalf("%s reads back as %v", text, got)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rules, _ := Parse("e.msg", text)
		for _, r := range rules {
			line := r.String()
			if again := mustParse(t, line).String(); again != line {
				t.Fatalf("%s reads back as %s", line, again)
			}
			if strings.ContainsFunc(line, func(c rune) bool { return !strconv.IsPrint(c) }) {
				t.Fatalf("%q is not safe to print", line)
			}
		}
	})
}
