package tui

import (
	"cmp"
	"strings"

	"sigcon/console/internal/ladder"
	"sigcon/internal/escape"
	"sigcon/trace"
)

// Widths from which an event's first row has its instance, is the whole trace line, and has the time.
const (
	widthForTask = 40
	widthForLine = 58
	widthForTime = 72
)

// eventText is what the plain shell prints of an event.
func (m *model) eventText(position int) string {
	e := m.history.At(position)
	return string(m.printer.Append(nil, e, m.view.Level(e.Vtask)))
}

func (m *model) eventRows(position, width int) []row {
	e := m.history.At(position)
	headline, details, _ := strings.Cut(m.eventText(position), "\n")
	rows := []row{headlineRow(e, headline, width)}
	if e.Kind == trace.Warning || e.Kind == trace.Notice {
		rows = wrap(rows[0], width, 2)
	}
	for line := range strings.Lines(details) {
		line = strings.TrimSuffix(line, "\n")[2:]
		text := strings.TrimLeft(line, " ")
		rows = append(rows, wrap(detailRow(line, text), width, len(line)-len(text)+2)...)
	}
	return rows
}

func headlineRow(e *trace.Event, headline string, width int) row {
	var r row
	if width >= widthForTime {
		seconds := ladder.Seconds(e.Time)
		r = row{dim.on(strings.Repeat(" ", max(7-len(seconds), 0)) + seconds + " ")}
	}
	where, what, _ := strings.Cut(headline, " : ")
	task, way := "", where
	if at := strings.LastIndex(where, "  "); at >= 0 {
		task, way = where[:at+2], where[at+2:]
	}
	wayInk, whatStyle := received, style{ink: toneInks[ladder.ToneOf(e)], bold: true}
	if e.Sent {
		wayInk = sent
	}
	switch e.Kind {
	case trace.PDU:
	case trace.Held:
		wayInk = held
	case trace.Warning:
		wayInk, whatStyle = bad, style{ink: bad}
	case trace.Notice, trace.Timer:
		wayInk, whatStyle = changed, style{}
	default:
		wayInk, whatStyle = dim, style{}
	}
	switch brief := wayInk.on(strings.TrimPrefix(way, "PEER") + " "); {
	case width < widthForTask:
		r = append(r, brief)
	case width < widthForLine:
		r = append(r, dim.on(strings.TrimSuffix(task, " ")), brief)
	default:
		r = append(r, dim.on(task), wayInk.on(way), dim.on(" : "))
	}
	name := escape.Line(e.Name)
	rest, named := strings.CutPrefix(what, name)
	if e.Kind != trace.PDU || !named {
		return append(r, span{what, whatStyle})
	}
	return append(r, span{ladder.Innermost(name, width-r.width()), whatStyle}, cmp.Or(whatStyle.ink, dim).on(rest))
}

func detailRow(line, text string) row {
	name, rest, isField := strings.Cut(line, " = ")
	switch {
	case strings.HasPrefix(text, "fault: "):
		return row{bad.on(line)}
	case strings.HasPrefix(text, "after: "):
		return row{changed.on(line)}
	case !isField && (strings.HasPrefix(text, "before: ") || strings.Trim(text, "0123456789ABCDEF ") == ""):
		return row{dim.on(line)}
	case !isField:
		return row{plain.on(line)}
	}
	if at := strings.Index(rest, " ("); at >= 0 {
		return row{plain.on(name), dim.on(" = "), value.on(rest[:at]), dim.on(rest[at:])}
	}
	return row{plain.on(name), dim.on(" = "), value.on(rest)}
}
