package codec

import "sigcon/internal/segments"

// Reassembler joins the segments of SCCP messages (XUDT and LUDT) across a
// series of PDUs. It holds up to 1,024 incomplete messages. The zero value is ready.
type Reassembler struct {
	joiner segments.Joiner
}

// Add takes any PDU. If that holds the last segment of a message, Add returns
// the message's data, decoded in the layer that its addresses and octets call
// for; data of no known layer comes as the field `data` of an LUDT. Otherwise
// it returns nil. An error says that an incomplete message was given up.
func (r *Reassembler) Add(p *PDU) (*PDU, error) {
	if p.layer == nil {
		return nil, nil
	}
	if name := p.layer.Name(); name != "sccp" && name != "m3ua" && name != "mtp3" {
		return nil, nil
	}
	reference, ok := p.Find("segmentation_reference")
	if !ok || p.Has("return_cause") {
		return nil, nil
	}
	// M3UA's message is called DATA too, so the field is looked for beside the optional part.
	message := Field{p, p.d.nodes[p.d.nodes[reference.node().parent].parent].parent}
	data, _ := message.Find("data")
	segment := segments.Segment{
		Key:   segments.Key{Calling: string(p.Bytes("calling")), OPC: uint32(p.Uint("opc")), Reference: uint32(reference.Uint())},
		First: p.Uint("first_segment") == 1, Remaining: int(p.Uint("remaining_segments")), Data: data.Bytes(),
	}
	whole, done, err := r.joiner.Add(segment, 0)
	if !done || segment.First { // a lone segment has been decoded already
		return nil, err
	}
	return decodeJoined(p, whole)
}

// Incomplete counts the messages whose last segment has not come.
func (r *Reassembler) Incomplete() int { return r.joiner.Len() }

// decodeJoined lets the description of an LUDT pick the layer.
func decodeJoined(last *PDU, data []byte) (*PDU, error) {
	defs := last.layer.defs
	sccp, err := defs.Layer("sccp")
	if err != nil {
		return nil, err
	}
	ludt, err := sccp.Message("LUDT", NoDirection)
	if err != nil {
		return nil, err
	}
	octets, err := ludt.Encode(Octets("called", last.Bytes("called")), Octets("calling", last.Bytes("calling")), Octets("data", data))
	if err != nil {
		return nil, err
	}
	p := sccp.Decode(octets, last.Direction())
	if field, ok := p.Find("data"); ok && field.carries() {
		if inner, err := defs.Layer(p.d.nodes[field.n+1].elem.Message.Layer); err == nil {
			return inner.Decode(data, last.Direction()), nil
		}
	}
	return p, nil
}
