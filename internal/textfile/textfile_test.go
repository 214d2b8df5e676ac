package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestSavedFormsGiveTheCleanText(t *testing.T) {
	const want = "a é\nb\n"
	for name, data := range map[string]string{
		"clean":            want,
		"BOM":              "\ufeff" + want,
		"CRLF":             "a é\r\nb\r\n",
		"CR":               "a é\rb\r",
		"no last newline":  "a é\nb",
		"no-break space":   "a\u00a0é\nb\n",
		"Latin-1":          "a\xa0\xe9\nb\n",
		"DOS end of file":  want + "\x1a",
		"UTF-16LE":         "\xff\xfea\x00 \x00\xe9\x00\n\x00b\x00\n\x00",
		"UTF-16BE":         "\xfe\xff\x00a\x00 \x00\xe9\x00\n\x00b\x00\n",
		"UTF-16LE, no BOM": "a\x00 \x00\xe9\x00\n\x00b\x00\n\x00",
	} {
		if got, err := Decode("f", []byte(data)); err != nil || got != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestQuotedSpacesStayAsWritten(t *testing.T) {
	for data, want := range map[string]string{
		"a\u00a0\"b\u3000c\"\u00a0'd\u00a0'": "a \"b\u3000c\" 'd\u00a0'\n",
		"it's\u00a0o'clock":                  "it's o'clock\n",
		"\"open\u00a0\n\"":                   "\"open \n\"\n",
	} {
		if got, err := Decode("f", []byte(data)); err != nil || got != want {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string]string{
		"f:2: holds a NUL":         "text\nbi\x00nary",
		"f:1: line longer":         strings.Repeat("x", MaxLine+1),
		"f: larger than the limit": strings.Repeat("x\n", MaxSize),
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("a\xe9\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data)
		if err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("unclean text %q", text)
		}
	})
}
