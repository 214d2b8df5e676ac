// Package proof holds the checks that every catalogue must pass. Only tests use it.
package proof

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/table"
	"sigcon/internal/testenv"
)

// Defs is the built-in descriptions.
var Defs = codec.New()

// Layer returns a built-in layer.
func Layer(t testing.TB, name string) *codec.Layer {
	t.Helper()
	l, err := Defs.Layer(name)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// Show prints a PDU for a failing test.
func Show(p *codec.PDU) string {
	return fmt.Sprintf("%s %s %x %s %v\n%s", p.Layer().Name(), p.Direction(), p.Octets(), p.Message(), p.Faults(), p.AppendText(nil, 2))
}

// RoundTrip checks that a PDU encodes back to its octets, from its fields and
// through JSON. defs must be those that decoded it.
func RoundTrip(defs *codec.Defs, p *codec.PDU) error {
	if got, err := p.Encode(); err != nil || !bytes.Equal(got, p.Octets()) {
		return fmt.Errorf("encodes as %x (%v), but is %s", got, errText(err), Show(p))
	}
	line, err := p.MarshalJSON()
	if err != nil {
		return err
	}
	if got, err := defs.EncodeJSON(line); err != nil || !bytes.Equal(got, p.Octets()) {
		return fmt.Errorf("encodes through JSON as %x (%v), but is %s", got, errText(err), Show(p))
	}
	return nil
}

func errText(err error) string {
	if err == nil {
		return "no error"
	}
	return err.Error()
}

// RawBits counts the bits whose structure is not described.
func RawBits(p *codec.PDU) (bits int) {
	for _, f := range p.Walk() {
		if f.Raw() {
			bits += min(f.Bits(), 8*len(f.Bytes()))
		}
	}
	return bits
}

// Samples makes n random instances of each message of a layer, the same every time.
func Samples(t testing.TB, layer string, n int) (list []*codec.PDU) {
	t.Helper()
	l := Layer(t, layer)
	for _, m := range l.Messages() {
		r := rand.New(rand.NewPCG(1, uint64(table.KeyOf(m.Name()))))
		for range n {
			octets, err := l.Random(m, r)
			if err != nil {
				t.Error(err)
				break
			}
			list = append(list, l.Decode(octets, m.Direction()))
		}
	}
	return list
}

// Truncations decodes every truncation of a PDU. Each must have a fault, or be
// a message in its own right whose fields cover its bits; each must encode back.
func Truncations(defs *codec.Defs, p *codec.PDU) error {
	var cut codec.PDU
	for n := range len(p.Octets()) {
		p.Layer().DecodeInto(&cut, p.Octets()[:n:n], p.Direction())
		if cut.Faults() == nil && (cut.Message() == "UNKNOWN" || cut.Has("undecoded")) {
			return fmt.Errorf("no fault in %s", Show(&cut))
		}
		if got, err := cut.Encode(); err != nil || !bytes.Equal(got, cut.Octets()) || n%16 == len(p.Octets())/2%16 {
			if err := RoundTrip(defs, &cut); err != nil {
				return err
			}
		}
	}
	return nil
}

// Row is a PDU from a public test suite, with Wireshark's reading of it.
type Row struct {
	Layer                string
	Direction            codec.Direction
	Octets               []byte
	Wireshark, Complaint string
}

// Rows returns the shared vectors of a layer, or all for "".
func Rows(t testing.TB, layer string) (rows []Row) {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "vectors/pdus.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(data)) {
		cells := strings.Split(line, "\t")
		if len(cells) < 5 || cells[0] == "layer" || layer != "" && cells[0] != layer {
			continue
		}
		row := Row{Layer: cells[0], Wireshark: cells[3], Complaint: cells[4]}
		if row.Direction, err = codec.ParseDirection(cells[1]); err == nil {
			row.Octets, err = hex.DecodeString(cells[2])
		}
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, row)
	}
	return rows
}

// Vectors says how to hold a layer's rows.
type Vectors struct {
	Layer string
	// Aliases gives Wireshark's words for a message, where they are neither its
	// name nor its title.
	Aliases map[string]string
	// Except gives, by hex, the reason why we rightly disagree with Wireshark.
	Except map[string]string
}

// Hold checks every row: it encodes back and, if Wireshark accepts it, has no
// fault and is the same message. Under 2% of these rows' bits may be raw.
func (v Vectors) Hold(t *testing.T) {
	t.Helper()
	l := Layer(t, v.Layer)
	raw, bits, count := 0, 0, 0
	for _, row := range Rows(t, v.Layer) {
		p := l.Decode(row.Octets, row.Direction)
		if err := RoundTrip(Defs, p); err != nil {
			t.Error(err)
		}
		if row.Complaint != "" {
			continue
		}
		reason := v.Except[hex.EncodeToString(row.Octets)]
		if reason == "" {
			raw, bits, count = raw+RawBits(p), bits+8*len(row.Octets), count+1
		}
		agrees := p.Faults() == nil && SameMessage(p, row.Wireshark, v.Aliases)
		switch {
		case agrees && reason != "":
			t.Errorf("%x agrees with Wireshark, so its exception is stale", row.Octets)
		case !agrees && reason == "":
			t.Errorf("Wireshark says %q, and we say %s", row.Wireshark, Show(p))
		}
	}
	t.Logf("%d accepted rows, %d of %d bits raw", count, raw, bits)
	if count == 0 || raw*50 >= bits {
		t.Errorf("%d of %d bits are raw: expected under 2%%", raw, bits)
	}
}

// SameMessage reports whether Wireshark's summary names a message of the PDU,
// by its name, title or alias. Letter case and punctuation do not count.
func SameMessage(p *codec.PDU, info string, aliases map[string]string) bool {
	words := []string{}
	for _, name := range p.Messages() {
		words = append(words, name, aliases[name])
	}
	for _, f := range p.Walk() {
		if strings.HasSuffix(f.Name(), "_type") && f.Name()[0] == 'm' {
			words = append(words, f.Meaning()) // a message type's meaning is the title
		}
	}
	for _, word := range words {
		if word != "" && strings.Contains(letters(info), letters(word)) {
			return true
		}
	}
	return false
}

func letters(s string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(s))
}
