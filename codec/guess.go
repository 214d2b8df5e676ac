package codec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec/internal/catalog"
	"sigcon/internal/escape"
)

// outerLayers are the built-in layers in which a PDU may arrive on its own.
var outerLayers = []string{"l3", "ccch", "rsl", "bssap", "sccp", "tcap", "mtp3", "m3ua", "wcdma"}

// Guess decodes a PDU whose layer ("") or direction is not known. It takes the
// only reading with no fault or, if there is none, the only one that knows the
// message. Otherwise its error lists the candidates.
func (d *Defs) Guess(octets []byte, layer string, dir Direction) (*PDU, error) {
	list, err := d.candidates(octets, layer, dir)
	switch {
	case err != nil:
		return nil, err
	case len(list) == 1:
		return list[0], nil
	case len(list) == 0:
		return nil, errors.New("no layer knows this PDU: name one to see its faults")
	}
	var text strings.Builder
	for _, p := range list {
		fmt.Fprintf(&text, "\n  %-6s %-2s  %s", p.layer.name, p.Direction(), strings.Join(p.Messages(), " / "))
		if faults := p.Faults(); faults != nil {
			fmt.Fprintf(&text, ", with a fault: %s", escape.Line(faults[0].String()))
		}
	}
	return nil, fmt.Errorf("this PDU has %d readings, so name its layer and direction:%s", len(list), &text)
}

func (d *Defs) candidates(octets []byte, layer string, dir Direction) ([]*PDU, error) {
	layers := []string{layer}
	if layer == "" {
		layers = d.guessable()
	}
	var all []*PDU
	for _, name := range layers {
		if layer == "" && len(d.Sources()) == 0 && !mayBegin(name, octets) {
			continue
		}
		l, err := d.Layer(name)
		if err != nil {
			return nil, err
		}
		all = append(all, l.readings(octets, dir)...)
	}
	for _, good := range []func(*PDU) bool{
		func(p *PDU) bool { return len(p.d.faults) == 0 && !p.hasRaw() },
		func(p *PDU) bool { return len(p.d.faults) == 0 },
		func(p *PDU) bool { return p.Message() != unknownMessage && p.d.faults[0].kind != UnknownMessage },
	} {
		if list := slices.DeleteFunc(slices.Clone(all), func(p *PDU) bool { return !good(p) }); len(list) > 0 {
			return list, nil
		}
	}
	if layer != "" {
		return all[:1], nil
	}
	return nil, nil
}

// mayBegin spares compiling the larger built-in layers for a PDU that none of
// their messages begins like.
func mayBegin(layer string, octets []byte) bool {
	var head [2]byte
	copy(head[:], octets)
	switch layer {
	case "tcap":
		return head[0]>>4 == 6
	case "ccch":
		return head[1]&0xf == 6
	case "bssap":
		return head[0] <= 1
	}
	return true
}

func (d *Defs) guessable() (list []string) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	builtIn := catalog.Layers()
	for _, name := range outerLayers {
		if slices.Contains(builtIn, name) {
			list = append(list, name)
		}
	}
	for _, m := range d.loaded {
		for _, name := range layersOf(m) {
			if !slices.Contains(builtIn, name) && !slices.Contains(list, name) {
				list = append(list, name)
			}
		}
	}
	return list
}

func (l *Layer) readings(octets []byte, dir Direction) []*PDU {
	if dir != NoDirection {
		return []*PDU{l.Decode(octets, dir)}
	}
	free := l.Decode(octets, NoDirection)
	if free.Direction() == NoDirection {
		return []*PDU{free} // the message goes both ways, and what it carries has found its own
	}
	up, down := l.Decode(octets, Uplink), l.Decode(octets, Downlink)
	if up.summary() != down.summary() {
		return []*PDU{up, down}
	}
	if up.Direction() != down.Direction() {
		free.d.nodes[0].form = uint32(NoDirection)
	}
	return []*PDU{free}
}

func (p *PDU) summary() string {
	return p.Message() + strings.Repeat("!", len(p.d.faults)) + string(p.AppendText(nil, 0))
}

func (p *PDU) hasRaw() bool {
	for _, f := range p.Walk() {
		if f.Raw() || f.node().elem.Key == unknownKey {
			return true
		}
	}
	return false
}
