package codec

import "testing"

func TestGuessingSkipsNoLayerThatKnowsThePDU(t *testing.T) {
	defs := New()
	var p PDU
	for _, name := range outerLayers {
		l, err := defs.Layer(name)
		if err != nil {
			t.Fatal(err)
		}
		for head := range 1 << 16 {
			if octets := []byte{byte(head >> 8), byte(head), 0x21, 0}; !mayBegin(name, octets) {
				if l.DecodeInto(&p, octets, NoDirection); p.Message() != unknownMessage {
					t.Fatalf("%s reads %x as %s", name, octets, p.Message())
				}
			}
		}
	}
}
