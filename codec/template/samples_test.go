package template_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/template"
)

// The examples of the 7-Scales tools, with their slips, and what those tools make of them.
const (
	printedPRN = `83 XX XX XX XX 09 80 03 0e 19 0b 12 07 00 12 04 53 89 XX XX XX XX 0b 12 06 00 12 04 53 89 XX XX XX XX 67 62 65 48 04 98 00 01
ef 6b 1e 28 1c 06 07 00 11 86 05 01 01 01 a0 11 60 0f 80 02 07 80 a1 09 06 07 04 00 00 01 00 03 03 6e 80 a1 39 02 01 01 02 01
04 30 31 80 08 82 04 05 00 70 12 06 f9 81 07 91 53 89 XX XX XX XX a5 08 0a 01 01 04 03 04 01 a0 88 07 91 53 89 XX XX XX XX 89
05 bc 96 d2 00 02 8f 02 05 c0 00 00 00
`
	printedIDP = `83, nn, nn, nn, nn, 09, 01, 03, 0E, 12, 0B, 52, FC, 00, 12, 04, 53, 89, nn, nn, nn, nn, 04, nn, nn, nn, nn, 7C, 62, 7A, 48, 04, 3E, 00, 00, C3, 6B, 35, 28,
33, 06, 07, 00, 11, 86, 05, 01, 01, 01, A0, 28, 60, 26, 80, 02, 07, 80, A1, 0E, 06, 0C, 2A, 86, 3A, 00, 89, 61, 33, 01, 01, 01, 00, 01, BE, 10, 28, 0E, FE,
0C, 30, 0A, 80, 01, 05, 81, 01, 05, 82, 02, 07, 39, 6C, 80, A1, 37, 02, 01, 00, 02, 01, 00, 30, 2F, 80, 01, 23, 82, 07, 02, 90, 80, 89, 04, 50, 31, 83, 07,
83, 13, 98, 44, 89, 08, 05, 8A, 0A, 84, 93, 53, 89, 29, 08, 10, 01, 48, 01, 9A, 02, 60, 01, BB, 05, 80, 03, 80, 90, A3, 9C, 01, 03, 00, 00
`
	printedInvoke = `CS1P operation initialDP
idx_opInitialDP_v0
len_opInitialDP_v0
tab_opInitialDP_v0
a1 30 02 01 00 02 01 00 30 28 80 01 4e 82 07 02 90 80 59 94 38 83 83 07 83 13 98 48 00 15 02 8a 0a 84 93 53 89 29 07 10 01 48 02 9a 02 60 01
`
	prn = "83018000300980030e190b12070012045389000000100b12060012045389000000206762654804980001ef6b1e281c060700118605010101a011600f80020780a1090607040000010003036c80a1390201010201043031800882040500701206f9810791538900000010a5080a010104030401a08807915389000000208905bc96d200028f0205c00000"
	idp = "83018000300901030e120b52fc00120453890000001004430200fc7c627a48043e0000c36b352833060700118605010101a028602680020780a10e060c2a863a008961330101010001be10280efe0c300a800105810105820207396c80a137020100020100302f8001238207029080890450318307831398448908058a0a849353892908100148019a026001bb0580038090a39c01030000"

	prnLong = `6B|6B 28|6B 28 06|6B 28 A0|6B 28 A0 60|6B 28 A0 60 80|6B 28 A0 60 A1|6B 28 A0 60 A1 06|` +
		`A1|A1 02|A1 02|A1 30|A1 30 80|A1 30 81|A1 30 A5|A1 30 A5 0A|A1 30 A5 04|A1 30 88|A1 30 89|A1 30 8F`
	prnOptimized = `0x0000A1 0 0 0 11 0 0|0x000002 1 0 2 0 0 0|0x000002 1 0 3 0 0 0|0x000030 1 0 0 8 0 0|0x000080 2 3 5 0 0 0|` +
		`0x000081 2 3 6 0 0 0|0x0000A5 2 3 9 2 0 0|0x00000A 3 6 8 0 0 0|0x000004 3 6 0 0 0 0|0x000088 2 3 10 0 0 0|` +
		`0x000089 2 3 11 0 0 0|0x00008F 2 3 0 0 0 0`
	idpLong = `A1|A1 02|A1 02|A1 30 -- operationArg|A1 30 80 -- serviceKey|A1 30 82 -- calledPartyNumber|A1 30 83 -- callingPartyNumber|` +
		`A1 30 8A -- locationNumber|A1 30 9A -- forwardCallIndicators|A1 30 9C -- eventTypeBCSM`
	idpOptimized = `0x0000A1 0 0 0 9 0 0|0x000002 1 0 2 0 0 0|0x000002 1 0 3 0 0 0|0x000030 1 0 0 6 0 0 -- operationArg|` +
		`0x000080 2 3 5 0 0 0 -- serviceKey|0x000082 2 3 6 0 0 0 -- calledPartyNumber|0x000083 2 3 7 0 0 0 -- callingPartyNumber|` +
		`0x00008A 2 3 8 0 0 0 -- locationNumber|0x00009A 2 3 9 0 0 0 -- forwardCallIndicators|0x00009C 2 3 0 0 0 0 -- eventTypeBCSM`
)

var builtIn = codec.New()

func read(t testing.TB, texts ...string) *template.Samples {
	t.Helper()
	s := &template.Samples{Defs: builtIn}
	for _, text := range texts {
		if err := s.AddText("in.txt", text); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func must(t testing.TB, write func() (string, error)) string {
	t.Helper()
	text, err := write()
	if err != nil {
		t.Fatal(err)
	}
	return text
}

var (
	punctuation = regexp.MustCompile(`[{},]|// \d+`)
	longTag     = regexp.MustCompile(` 000000|\b0000`)
)

// rowsOf shortens the rows of contexts and tables to the form of the constants above.
func rowsOf(text string) string {
	var rows []string
	for line := range strings.Lines(text) {
		switch line[0] {
		case '0':
			rows = append(rows, strings.TrimSpace(longTag.ReplaceAllString(line, "")))
		case '{':
			rows = append(rows, strings.Join(strings.Fields(punctuation.ReplaceAllString(line, "")), " "))
		}
	}
	return strings.Join(rows, "|")
}

// longFile is the reverse, for a long context.
func longFile(header, rows string) string {
	for row := range strings.SplitSeq(rows, "|") {
		tags, name, named := strings.Cut(row, " -- ")
		if header += "0000" + strings.ReplaceAll(tags, " ", " 0000") + " 000000"; named {
			header += " -- " + name
		}
		header += "\n"
	}
	return header
}

func wantRows(t testing.TB, text, want string) {
	t.Helper()
	if got := rowsOf(text); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func wantWarnings(t testing.TB, s *template.Samples, want ...string) {
	t.Helper()
	if !slices.EqualFunc(s.Warnings, want, strings.Contains) {
		t.Errorf("got the warnings %q, want %q", s.Warnings, want)
	}
}

func TestTreeOfProvideRoamingNumber(t *testing.T) {
	s := read(t, printedPRN)
	tree := must(t, s.Tree)
	wantWarnings(t, s, "in.txt:1: octet 75: 6e holds components", "octet 138: 1 octet follows")
	var elements []string
	for _, m := range regexp.MustCompile(`(?m)^(\.*)0000(..) (....) \((.)\) \[ *(\d+)\] -- LL=1, LV=(\d+) \[i_bgn=(\d+), i_end=(\d+)\]$`).FindAllStringSubmatch(tree, -1) {
		elements = append(elements, m[1]+strings.Join(m[2:], " "))
	}
	want := `6B APPL C 11 30 43 137|.28 UNIV C 8 28 45 74|..06 UNIV P 6 7 47 74|..A0 CONT C 0 17 56 74|...60 APPL C 0 15 58 74|` +
		`....80 CONT P 0 2 60 74|....A1 CONT C 1 9 64 74|.....06 UNIV P 6 7 66 74|` +
		`A1 CONT C 1 57 77 135|.02 UNIV P 2 1 79 135|.02 UNIV P 2 1 82 135|.30 UNIV C 16 49 85 135|..80 CONT P 0 8 87 135|` +
		`..81 CONT P 1 7 97 135|..A5 CONT C 5 8 106 135|...0A UNIV P 10 1 108 115|...04 UNIV P 4 3 111 115|..88 CONT P 8 7 116 135|` +
		`..89 CONT P 9 5 125 135|..8F CONT P 15 2 132 135`
	if got := strings.Join(elements, "|"); got != want || !strings.Contains(tree, "\n..= 91 53 89 XX XX XX XX\n") {
		t.Errorf("got %s in\n%s", got, tree)
	}
	wantRows(t, regexp.MustCompile(`(?m)^0.*\n`).ReplaceAllString(tree, ""),
		`43 0x60 0 0 0 1 30 0|45 0x20 1 0 0 1 28 0|47 0x00 2 1 3 1 7 0|56 0xa0 2 1 0 1 17 0|58 0x60 3 3 0 1 15 0|`+
			`60 0x80 4 4 6 1 2 0|64 0xa0 4 4 0 1 9 0|66 0x00 5 6 0 1 7 0|`+
			`77 0xa0 0 0 0 1 57 0|79 0x00 1 0 2 1 1 0|82 0x00 1 0 3 1 1 0|85 0x20 1 0 0 1 49 0|87 0x80 2 3 5 1 8 0|97 0x80 2 3 6 1 7 0|`+
			`106 0xa0 2 3 9 1 8 0|108 0x00 3 6 8 1 1 0|111 0x00 3 6 0 1 3 0|116 0x80 2 3 10 1 7 0|125 0x80 2 3 11 1 5 0|132 0x80 2 3 0 1 2 0`)
}

func TestDynamicTablesOfInitialDP(t *testing.T) {
	s := read(t, printedIDP) // its table has an Lv of 3 at offset 140, where the octets say bb 05
	wantRows(t, regexp.MustCompile(`(?m)^0.*\n`).ReplaceAllString(must(t, s.Tree), ""),
		`36 0x60 0 0 0 1 53 0|38 0x20 1 0 0 1 51 0|40 0x00 2 1 3 1 7 0|49 0xa0 2 1 0 1 40 0|51 0x60 3 3 0 1 38 0|53 0x80 4 4 6 1 2 0|`+
			`57 0xa0 4 4 8 1 14 0|59 0x00 5 6 0 1 12 0|73 0xa0 4 4 0 1 16 0|75 0x20 5 8 0 1 14 0|77 0xe0 6 9 0 1 12 0|79 0x20 7 10 0 1 10 0|`+
			`81 0x80 8 11 13 1 1 0|84 0x80 8 11 14 1 1 0|87 0x80 8 11 0 1 2 0|`+
			`93 0xa0 0 0 0 1 55 0|95 0x00 1 0 2 1 1 0|98 0x00 1 0 3 1 1 0|101 0x20 1 0 0 1 47 0|103 0x80 2 3 5 1 1 0|106 0x80 2 3 6 1 7 0|`+
			`115 0x80 2 3 7 1 7 0|124 0x80 2 3 8 1 10 0|136 0x80 2 3 9 1 2 0|140 0xa0 2 3 11 1 5 0|142 0x80 3 9 0 1 3 0|147 0x80 2 3 0 1 1 0`)
	wantWarnings(t, s)
}

func TestLengthFormsAndFaultsInTheTree(t *testing.T) {
	s := read(t, "a1 81 92 020101 020200c8 3080 9f3281 80"+strings.Repeat("00", 128)+" 8000 0000 85\n")
	tree := must(t, s.Tree)
	for _, want := range []string{
		"LL=2, LV=146 [i_bgn=0, i_end=148] (long form)", "LL=1, LV=134 [i_bgn=10, i_end=148] (indefinite form)",
		"..009F32 CONT (P) [     50] -- LL=2, LV=128 [i_bgn=12, i_end=145]",
	} {
		if !strings.Contains(tree, want) {
			t.Errorf("no %q in\n%s", want, tree)
		}
	}
	wantWarnings(t, s, "octet 148: expected a tag and a length")
	if tree = must(t, read(t, "a1 820006 020101 020101").Tree); !strings.Contains(tree, "LL=3, LV=6 [i_bgn=0, i_end=9] (long form, padded)") {
		t.Error(tree)
	}
	wantWarnings(t, read(t, "a1 80 020101 020200c8"+strings.Repeat("3080", 100)), append([]string{"nest more than 64"}, slices.Repeat([]string{"no end-of-contents"}, 64)...)...)
}

func TestContextsOfProvideRoamingNumber(t *testing.T) {
	long := must(t, read(t, printedPRN).Long)
	wantRows(t, long, prnLong)
	if !strings.Contains(long, "\n0000A1"+strings.Repeat(" 000000", 15)+"\n") {
		t.Errorf("no row of 16 columns in\n%s", long)
	}
	optimized := must(t, read(t, long).Optimized)
	_, component, _ := strings.Cut(optimized, "//Operation: name=provideRoamingNumber part=map code=4\n")
	wantRows(t, component, prnOptimized)
	wantRows(t, must(t, read(t, optimized).Long), prnLong)

	// A table whose rows are not closed.
	table := "int tab_opX_v3[12][7] = {\n{" + strings.ReplaceAll(strings.ReplaceAll(prnOptimized, " ", ", "), "|", ",  // 2]\n{") + ",\n};\n"
	wantRows(t, must(t, read(t, table).Long), prnLong[strings.Index(prnLong, "|A1|")+1:])
}

func TestContextsOfInitialDP(t *testing.T) {
	unnamed := regexp.MustCompile(` -- \w+`).ReplaceAllString(idpLong, "")
	s := read(t, printedInvoke) // its lengths count an eventTypeBCSM that is not there
	wantRows(t, must(t, s.Long), strings.TrimSuffix(unnamed, "|A1 30 9C"))
	wantWarnings(t, s, "in.txt:5: octet 0: the length of a1 says 48, but only 45", "the length of 30 says 40, but only 37")

	s = read(t, printedInvoke+"9c 01 03\n")
	long := must(t, s.Long)
	wantRows(t, long, unnamed)
	wantWarnings(t, s)
	header, _, _ := strings.Cut(long, "0000A1")
	if want := "//CS1P operation initialDP\n//Operation: name=initialDP part=inap code=0\n//Index:\nidx_opInitialDP_v0\n"; !strings.HasPrefix(header, want) {
		t.Errorf("the header is %q", header)
	}

	// With no line for the operation, the names for C tell it.
	optimized := must(t, read(t, longFile(regexp.MustCompile(`//Operation.*\n`).ReplaceAllString(header, ""), idpLong)).Optimized)
	wantRows(t, optimized, idpOptimized)
	for _, want := range []string{"name=initialDP part=inap code=0", "#define len_opInitialDP_v0 10\nint tab_opInitialDP_v0[len_opInitialDP_v0][7] = {"} {
		if !strings.Contains(optimized, want) {
			t.Errorf("no %q in\n%s", want, optimized)
		}
	}
	back := must(t, read(t, optimized+"struct XArray x = {\n  len_x, /* n */\n  (int*) tab_x\n};\n").Long)
	if wantRows(t, back, idpLong); !strings.HasPrefix(back, header) {
		t.Errorf("converted back, the header is that of\n%s", back)
	}
}

func TestSamplesMerge(t *testing.T) {
	const start, merged = "A1|A1 02|A1 02|A1 30|", "A1 30 80 -- a|A1 30 A1|A1 30 A1 80|A1 30 A1 81 -- c|A1 30 82 -- b"
	first := longFile("//Operation: code=200\n", start+"A1 30 80 -- a|A1 30 A1|A1 30 A1 80|A1 30 82")
	const further = "A1 30 80|A1 30 A1|A1 30 A1 81 -- c|A1 30 82 -- b"
	for how, texts := range map[string][]string{
		"two files":     {first, longFile("", start+further)},
		"pasted whole":  {longFile(first+"// another\n", start+further)},
		"without root":  {longFile(first, start[3:]+further)},
		"only its rows": {longFile(first, further)},
		"only new rows": {longFile(first, "A1 30 A1 81 -- c|A1 30 82 -- b")},
	} {
		t.Run(how, func(t *testing.T) {
			s := read(t, texts...)
			wantRows(t, must(t, read(t, must(t, s.Optimized)).Long), start+merged)
			wantWarnings(t, s)
		})
	}
	s := read(t, first, longFile("", start+"A1 30 80 -- z|A1 30 A3 80"), "//MAP\na1 06 020101 020102\n")
	if got := strings.Count(must(t, s.Optimized), "int tab_"); got != 2 {
		t.Errorf("%d tables for two operations", got)
	}
	wantWarnings(t, s, "in.txt:6: no row above is for 0000A3", "in.txt:5: this row has the name a already")
}

func TestHexAsPeoplePasteIt(t *testing.T) {
	want := rowsOf(must(t, read(t, prn).Long))
	var dump, array, narrow string
	for i := 0; i < len(prn); i += 2 {
		if i%32 == 0 {
			dump, array, narrow = dump+fmt.Sprintf("\n%04x  ", i/2), array+"\n", narrow+"\n\n"
		}
		dump, array, narrow = dump+" "+prn[i:i+2], array+"0x"+prn[i:i+2]+", ", narrow+prn[i:i+2]
	}
	array = "unsigned char RAW_MSG[MSG_LEN] = {" + strings.Replace(array, "0x01, 0x80", "0xNN, 0xnn", 1) + "\n};\n"
	m3ua := "01000101 000000a0 0210 0095 00000002 00000001 03020003" + prn[10:] + "000000"
	for _, text := range []string{dump, array, "#define MSG_LEN 138\n" + array, narrow, prn[10:], prn[70:], m3ua, "A title\n" + prn} {
		s := read(t, text)
		wantRows(t, must(t, s.Long), want)
		wantWarnings(t, s)
	}
	wantRows(t, must(t, read(t, prn+"\n"+narrow+"\n"+dump+"\n"+printedPRN+prn).Long), strings.Repeat(want+"|", 4)+want)
}

func TestWrongInput(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "in.txt: there is no message",
		"just words\n":                         "there is no message",
		"83 01 80 00 30 09 8g 03\n":            "in.txt:1: 'g' is not a hex digit",
		"// c\n05 02 00 f1 10 00 01\n":         "in.txt:2: found no TCAP here",
		strings.Repeat("00 00 00\n", 30000):    "more than 65535 octets",
		strings.Repeat("a103020101\n", 1001):   "more than 1000 messages",
		"//Operation: part=mpa\n":              "in.txt:1: unknown application part",
		"0000A1 000000 000030\n":               "in.txt:1: the tag 000030 follows 000000",
		"0000A1 000080 000080\n":               "000080 is primitive",
		"0000A1 00009F\n":                      "00009F is no BER tag",
		"0000A1 000030 imsi\n":                 "a name goes behind --",
		"0000A1 000000\nimsi\n":                "in.txt:2: expected a row of tags",
		"{0x0000A1, 0, 0},\n":                  "a row of 3 columns",
		"{0x0000A1,0,0,0,1}\n{0x80,2,0,0,0}":   "in.txt:2: a depth of 2: expected up to 1",
		strings.Repeat("0000A1 ", 65):          "expected 1 to 64",
		strings.Repeat("0000A1 000002\n", 2e4): "more than 20000 rows",
	} {
		s := template.Samples{Defs: builtIn}
		if err := s.AddText("in.txt", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %s", text, err, want)
		}
	}
	wantWarnings(t, read(t, "{0x0000A1,0,0,0,1}\n{0x000002,1,0,9,0}\n"), "in.txt:2: owner, right and scope are 0, 9 and 0, but by the depths they are 0, 0 and 0")
}
