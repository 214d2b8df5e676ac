package codec_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/internal/hextext"
)

func load(t testing.TB, text string) *codec.Defs {
	t.Helper()
	defs := codec.New()
	if err := defs.Load("test.mdf", text); err != nil {
		t.Fatal(err)
	}
	return defs
}

func layer(t testing.TB, defs *codec.Defs, name string) *codec.Layer {
	t.Helper()
	l, err := defs.Layer(name)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func octets(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hextext.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// values reads "a=1 b.c=2 d".
func values(text string) (list []codec.Value) {
	for _, word := range strings.Fields(text) {
		if path, value, ok := strings.Cut(word, "="); ok {
			list = append(list, codec.Text(path, value))
		} else {
			list = append(list, codec.Present(path))
		}
	}
	return list
}

// wantFields checks "a=1 b" for values and presence, and "!c" for absence.
func wantFields(t *testing.T, p *codec.PDU, text string) {
	t.Helper()
	for _, word := range strings.Fields(text) {
		word, absent := strings.CutPrefix(word, "!")
		path, value, hasValue := strings.Cut(word, "=")
		if f, ok := p.Find(path); ok == absent || hasValue && f.Text() != value {
			t.Errorf("%s: present %v with %q in %x\n%s%v", word, ok, f.Text(), p.Octets(), p.AppendText(nil, 2), p.Faults())
		}
	}
}

func wantOctets(t *testing.T, what string, got []byte, err error, want string) {
	t.Helper()
	if err != nil || hex.EncodeToString(got) != strings.ReplaceAll(want, " ", "") {
		t.Errorf("%s gives % x, %v; want %s", what, got, err, want)
	}
}
