package template_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/template"
)

func load(t testing.TB, defs *codec.Defs, text string) *template.Template {
	t.Helper()
	list, _, err := template.Load(defs, "my.tpl", text)
	if err != nil || len(list) != 1 {
		t.Fatalf("%d templates, %v, from\n%s", len(list), err, text)
	}
	return list[0]
}

func wantOctets(t testing.TB, tpl *template.Template, want string, assignments ...string) {
	t.Helper()
	got, err := tpl.Fill(assignments...)
	if want = strings.ReplaceAll(want, " ", ""); err != nil || hex.EncodeToString(got) != want {
		t.Errorf("got  %x, %v\nwant %s from\n%s", got, err, want, tpl.Text())
	}
}

func TestWrittenByHand(t *testing.T) {
	list, _, err := template.Load(codec.New(), "my.tpl", `# Two of them.
template answer
help A = the number
layer map
message provideRoamingNumber-result
invokeID = 1
roamingNumber = ?   # to be given

! the other
TEMPLATE two
Layer tcap
Message begin
otid = 01
components {length_form=indefinite}
	invoke
		invokeID = 1
		opcode = 200
		argument.tag_30.tag_80 = 05 06
	invoke
		invokeID = 2
		opcode = 201
`)
	if err != nil || len(list) != 2 {
		t.Fatal(list, err)
	}
	answer, two := list[0], list[1]
	if answer.Name != "answer" || answer.Help != "A = the number" || !strings.HasPrefix(two.Text(), "! the other\nTEMPLATE two\n") {
		t.Errorf("%q %q %q", answer.Name, answer.Help, two.Text())
	}
	for paths, want := range map[string]string{
		"invokeID": "[{roamingNumber false}]", "natureOfAddress": "[{roamingNumber false}]",
		"ROAMINGNUMBER": "[]", "roamingNumber.digits": "[]",
	} {
		if got := fmt.Sprint(answer.Unfilled(paths)); got != want {
			t.Errorf("after %s: %s", paths, got)
		}
	}
	if _, err := answer.Fill(); err == nil || !strings.Contains(err.Error(), "to fill in: roamingNumber=") {
		t.Error(err)
	}
	wantOctets(t, answer, "a20f 020101 300a 020104 3005 0403919471", "roamingNumber=4917")
	wantOctets(t, two, "621f 480101 6c80 a10d 020101 020200c8 3004 80020506 a107 020102 020200c9 0000")
}

func TestRepeatsStayInTheirList(t *testing.T) {
	wantOctets(t, load(t, builtIn, "layer cap\nmessage requestReportBCSMEvent\n"+
		"bcsmEvent[0].eventTypeBCSM = 7\nbcsmEvent[0].monitorMode = 1\nbcsmEvent[1].eventTypeBCSM = 9\nbcsmEvent[1].monitorMode = 0\n"),
		"a11a 020100 020117 3012 a010 3006800107810101 3006800109810100")
}

func TestTagsStandForADescribedArgument(t *testing.T) {
	tpl := load(t, builtIn, "layer map\nmessage provideRoamingNumber\ninvoke.argument.tag_30\n  tag_80 = 214365\n  tag_81 = 91???? {length_form=1}\n")
	wantOctets(t, tpl, "a113 020100 020104 300b 8003214365 81810391 9471", "msc-Number=4917")
}

func TestErrorsNameTheLine(t *testing.T) {
	const head = "layer map\nmessage provideRoamingNumber\n"
	for text, want := range map[string]string{
		"":                                     "my.tpl:1: a template needs",
		"83 01 80\n":                           "my.tpl:1: expected `layer NAME`",
		"layer tcap\nmesage BEGIN\n":           "my.tpl:2: expected `message NAME`",
		"layer tcpa\nmessage X\n":              `my.tpl:1: unknown layer "tcpa"; did you mean tcap?`,
		"layer tcap\nmessage BEGN\n":           "my.tpl:2: unknown tcap message",
		"template a=b\n":                       "my.tpl:1: \"a=b\" is no name",
		"template a\n" + head + "template A\n": "my.tpl:4: line 1 has a template a already",
		head + "layer map\n":                   "my.tpl:3: a second layer",
		head + "invokeID = 1\nimsy = 1\nlmsi = 00\n":    "my.tpl:4: ",
		head + "imsi = 001011\ninvokeID = x\n":          "my.tpl:4: ",
		head + "imsi 12\n":                              "my.tpl:3: expected FIELD = VALUE",
		head + "imsi = #100#\n":                         "my.tpl:3: put the value",
		head + "imsi = \"12\n":                          "my.tpl:3: \"12 has no closing quote",
		head + "imsi {lenght=1}\n":                      "did you mean length?",
		head + "imsi {length=1\n":                       "my.tpl:3: this { has no }",
		head + "imsi {fixed}\n":                         "my.tpl:3: imsi: notes other than",
		head + "imsi = 001011\n  lmsi\n":                "my.tpl:4: this is indented under imsi",
		head + "invoke\n    argument\n  invokeID = 1\n": "my.tpl:5: this line's indentation",
		head + strings.Repeat("imsi\n", 20001):          "more than 20000 fields",
	} {
		if _, _, err := template.Load(codec.New(), "my.tpl", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %s", text, err, want)
		}
	}
}
