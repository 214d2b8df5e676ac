package codec_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"sigcon/codec"
	"sigcon/codec/internal/proof"
)

func overLimit(p *codec.PDU) bool {
	return slices.ContainsFunc(p.Faults(), func(f codec.Fault) bool { return f.Kind == codec.OverLimit })
}

// exercise does all that can be done with a PDU. Only a round trip must succeed.
func exercise(t *testing.T, defs *codec.Defs, p *codec.PDU, pick int) {
	if err := proof.RoundTrip(defs, p); err != nil && !overLimit(p) {
		t.Fatal(err)
	}
	p.AppendText(nil, 0)
	var fields []codec.Field
	for _, f := range p.Walk() {
		if fields = append(fields, f); f.Bit() < 0 || f.Bits() < 0 || f.Bit()+f.Bits() > 8*len(p.Octets()) {
			t.Fatalf("%s lies outside %s", f.Path(), proof.Show(p))
		}
	}
	if len(fields) == 0 || len(fields) > 1000 {
		return
	}
	p.Mutations()
	f := fields[pick%len(fields)]
	f.Matches(f.Text() + f.Meaning() + string(f.Bytes()))
	_, _ = p.Delete(f.Path())
	_, _ = p.Duplicate(f.Path())
	_, _ = p.SetLength(f.Path(), pick)
	_, _ = p.SetTag(f.Path(), []byte{byte(pick)})
	_, _ = p.Set(codec.Uint(f.Path(), uint64(pick&3)))
	if m, err := p.Layer().Message(p.Message(), p.Direction()); err == nil {
		if names := m.FieldNames(); names != nil {
			_, _ = p.Set(codec.Present(names[pick%len(names)]))
		}
	}
}

func FuzzDecode(f *testing.F) {
	layers := proof.Defs.Layers()
	for i, name := range layers {
		for j, p := range proof.Samples(f, name, 1) {
			if j%4 == 0 {
				f.Add(uint8(i), uint8(p.Direction()), uint16(j), p.Octets())
			}
		}
	}
	f.Fuzz(func(t *testing.T, layer, dir uint8, pick uint16, octets []byte) {
		l := proof.Layer(t, layers[int(layer)%len(layers)])
		exercise(t, proof.Defs, l.Decode(octets, codec.Direction(dir%3)), int(pick))
	})
}

func FuzzEncodeJSON(f *testing.F) {
	for _, name := range proof.Defs.Layers() {
		for _, p := range proof.Samples(f, name, 1)[:1] {
			line, _ := p.MarshalJSON()
			f.Add(line)
		}
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		if octets, _ := proof.Defs.EncodeJSON(line); len(octets) > codec.MaxOctets {
			t.Fatalf("%d octets", len(octets))
		}
	})
}

// FuzzMDF uses whatever loads. A description may be ambiguous, so its PDUs need
// not encode back.
func FuzzMDF(f *testing.F) {
	plain, err := os.ReadFile("testdata/ccd.mdf")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(plain), []byte{0x19, 3, 0x11, 0x32, 0xf4})
	f.Add(editable, octets(f, hello))
	for _, c := range codingCases {
		f.Add("COMP m { "+c.body+" }", octets(f, c.wire))
	}
	builtIn := proof.Defs.Layers()
	f.Fuzz(func(t *testing.T, text string, octets []byte) {
		defs := codec.New()
		if len(text) > 4000 || defs.Load("fuzz.mdf", text) != nil {
			return
		}
		own := slices.DeleteFunc(defs.Layers(), func(name string) bool { return slices.Contains(builtIn, name) })
		for _, name := range own[max(len(own)-4, 0):] {
			l := layer(t, defs, name)
			p := l.Decode(octets, codec.NoDirection)
			if p.AppendText(nil, 0); overLimit(p) {
				return
			}
			if line, err := p.MarshalJSON(); err == nil {
				_, _ = defs.EncodeJSON(line)
			}
			for _, m := range l.Messages() {
				m.Describe()
				if _, err := m.Encode(); err != nil {
					return
				}
				_, _ = l.Random(m, rand.New(rand.NewPCG(1, 1)))
				for _, field := range m.FieldNames() {
					_, _ = m.Encode(codec.Text(field, "01"))
					_, _ = p.Set(codec.Uint(field, 1))
				}
			}
		}
	})
}
