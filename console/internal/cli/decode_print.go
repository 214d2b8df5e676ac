package cli

import (
	"io"
	"strconv"

	"sigcon/codec"
	"sigcon/internal/escape"
	"sigcon/internal/hextext"
	"sigcon/sessions"
	"sigcon/trace"
)

// pduPrinter writes decoded PDUs as text or JSON, in large blocks.
type pduPrinter struct {
	w     io.Writer
	json  bool
	level trace.Level
	buf   []byte
	err   error
}

func (p *pduPrinter) flush() error {
	if p.err == nil && len(p.buf) > 0 {
		_, p.err = p.w.Write(p.buf)
	}
	p.buf = p.buf[:0]
	return p.err
}

// origin says where a PDU came from.
type origin struct {
	packet      *sessions.Packet // nil unless from a capture
	reassembled bool
}

func (p *pduPrinter) print(pdu *codec.PDU, faults []codec.Fault, from origin) error {
	const block = 128 << 10
	switch {
	case p.json:
		object, err := pdu.MarshalJSON()
		if err != nil {
			return err
		}
		if p.buf = append(p.buf, '{'); from.packet != nil {
			p.buf = append(strconv.AppendInt(append(p.buf, `"frame":`...), int64(from.packet.Frame), 10), ',')
		}
		if from.reassembled {
			p.buf = append(p.buf, `"reassembled":true,`...)
		}
		p.buf = append(append(p.buf, object[1:]...), '\n')
	case p.level > 0:
		p.buf = p.appendText(p.buf, pdu, faults, from)
	}
	if len(p.buf) < block {
		return nil
	}
	return p.flush()
}

func (p *pduPrinter) appendText(out []byte, pdu *codec.PDU, faults []codec.Fault, origin origin) []byte {
	const indent = "  "
	from := origin.packet
	if from != nil {
		out = append(strconv.AppendInt(out, int64(from.Frame), 10), "  "...)
		if from.From != "" {
			out = append(append(append(append(out, escape.Line(from.From)...), " -> "...), escape.Line(from.To)...), "  "...)
		}
	}
	for i, name := range pdu.Messages() {
		out = append(append(out, " / "[:3*min(i, 1)]...), name...)
	}
	out = append(append(out, " ("...), pdu.Layer().Name()...)
	if dir := pdu.Direction(); dir != codec.NoDirection {
		out = append(append(out, ' '), dir.String()...)
	}
	if origin.reassembled {
		out = append(out, ", reassembled"...)
	}
	out = append(out, ")\n"...)
	if from != nil && from.Comment != "" {
		out = append(append(append(out, indent+"comment: "...), escape.Line(from.Comment)...), '\n')
	}
	if p.level >= 2 {
		out = append(hextext.AppendSpaced(append(out, indent...), pdu.Octets()), '\n')
	}
	if p.level >= 4 {
		out = pdu.AppendText(out, len(indent))
	}
	for _, fault := range faults {
		out = append(append(append(out, indent+"fault: "...), escape.Line(fault.String())...), '\n')
	}
	return out
}
