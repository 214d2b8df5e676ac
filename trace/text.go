package trace

import (
	"fmt"
	"strings"

	"sigcon/codec"
	"sigcon/internal/escape"
)

const (
	indent        = "    "
	octetsPerLine = 32
)

// Printer writes events as text that is safe for a terminal.
type Printer struct {
	Defs *codec.Defs
	pdu  codec.PDU
}

// Append adds the lines that a level shows of e: the headline, then indented detail.
func (p *Printer) Append(dst []byte, e *Event, level Level) []byte {
	dst = append(e.appendHeadline(dst), '\n')
	switch e.Kind {
	case PDU, Held:
		return p.appendPDU(dst, e, level)
	case Primitive:
		if level.params() {
			return appendParams(dst, e)
		}
	}
	return dst
}

// Headline is an event's first line.
func (e *Event) Headline() string { return string(e.appendHeadline(nil)) }

func (e *Event) appendHeadline(dst []byte) []byte {
	if e.Task != "" {
		dst = append(append(dst, escape.Line(e.Task)...), "  "...)
	}
	name, text := escape.Line(e.Name), escape.Line(e.Text)
	switch e.Kind {
	case PDU, Primitive, Timer:
		arrow := "<- : "
		if e.Sent {
			arrow = "-> : "
		}
		dst = append(append(append(dst, escape.Line(e.Interface)...), arrow...), name...)
		if text != "" {
			dst = append(append(dst, ' '), text...)
		}
		if marks := e.Marks(); marks != "" {
			dst = append(append(append(dst, "  ["...), marks...), ']')
		}
		return dst
	case State:
		return fmt.Appendf(dst, "STATE : %s -> %s", text, name)
	case Held:
		return fmt.Appendf(dst, "HELD : %s", name)
	case Outcome:
		return fmt.Appendf(dst, "OUTCOME : %s", e.Outcome())
	case Command:
		return append(append(dst, ": "...), text...)
	}
	return fmt.Appendf(dst, "%s : %s", strings.ToUpper(e.Kind.String()), text)
}

// Outcome words an Outcome event, as in "lu ms=1: failed: PLMN not allowed".
func (e *Event) Outcome() string {
	text := e.Name
	if e.Result.Mobile != 0 {
		text += fmt.Sprintf(" ms=%d", e.Result.Mobile)
	}
	if e.Result.Cause == "" {
		text += ": success"
	} else {
		text += ": failed: " + e.Result.Cause
	}
	if e.Text != "" {
		text += ": " + e.Text
	}
	return escape.Line(text)
}

// Marks words what is unusual about a PDU, as in "edited, faulty".
func (e *Event) Marks() string {
	var marks []string
	mark := func(applies bool, word string) {
		if applies {
			marks = append(marks, word)
		}
	}
	if edit := e.Edit; edit != nil {
		mark(edit.Injected, "injected")
		mark(edit.Rule != "" && (edit.Before != nil || !edit.Dropped && edit.Copies == 0 && edit.Delay == 0), "edited")
		mark(edit.Dropped, "dropped")
		mark(edit.Copies == 1, "sent twice")
		mark(edit.Copies > 1, fmt.Sprintf("sent %d times", edit.Copies+1))
		mark(edit.Delay > 0, "delayed "+edit.Delay.String())
	}
	mark(len(e.Faults) > 0, "faulty")
	return strings.Join(marks, ", ")
}

func (p *Printer) appendPDU(dst []byte, e *Event, level Level) []byte {
	switch {
	case !level.hex():
	case e.Edit != nil && e.Edit.Before != nil:
		dst = appendHex(dst, "before: ", e.Edit.Before)
		dst = appendHex(dst, "after:  ", e.Octets)
	default:
		dst = appendHex(dst, "", e.Octets)
	}
	if level.fields() && e.Codec != "" {
		if layer, err := p.Defs.Layer(e.Codec); err == nil {
			layer.DecodeInto(&p.pdu, e.Octets, e.Direction)
			dst = p.pdu.AppendText(dst, len(indent))
		}
	}
	for _, fault := range e.Faults {
		dst = fmt.Appendf(dst, "%sfault: %s\n", indent, escape.Line(fault.String()))
	}
	return dst
}

func appendParams(dst []byte, e *Event) []byte {
	if e.Params != nil {
		for _, param := range e.Params.AppendTo(nil) {
			dst = fmt.Appendf(dst, "%s%s = %s\n", indent, escape.Line(param.Name), escape.Line(param.Value))
		}
	}
	if len(e.Octets) > 0 {
		dst = appendHex(dst, "data = ", e.Octets)
	}
	return dst
}

func appendHex(dst []byte, label string, octets []byte) []byte {
	const digits = "0123456789ABCDEF"
	dst = append(append(dst, indent...), label...)
	if len(octets) == 0 {
		dst = append(dst, "(no octets)"...)
	}
	for i, b := range octets {
		switch {
		case i == 0:
		case i%octetsPerLine == 0:
			dst = append(append(dst, "\n"+indent...), strings.Repeat(" ", len(label))...)
		default:
			dst = append(dst, ' ')
		}
		dst = append(dst, digits[b>>4], digits[b&15])
	}
	return append(dst, '\n')
}
