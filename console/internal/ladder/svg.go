package ladder

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Measures in pixels. A column is a character of the 13 pixel font.
const (
	column    = 8
	rowHeight = 30
	timesEnd  = 160
	firstRow  = 78
)

var toneColours = [...]string{
	Plain: "#1f2937", Edited: "#b45309", Held: "#7e22ce", Faulty: "#dc2626", Dropped: "#dc2626",
	Success: "#15803d", Failure: "#dc2626",
}

// WriteSVG writes the chart as a picture that needs no other file.
func (c *Chart) WriteSVG(w io.Writer) error {
	out, grid := bufio.NewWriter(w), c.Natural()
	x := func(node string) int { return timesEnd + 24 + column*grid.at[slices.Index(grid.nodes, node)] }
	width := timesEnd + 48 + column*grid.Width
	for _, step := range c.steps { // these have no arrow that has made room for them
		switch step.From {
		case "":
			width = max(width, timesEnd+48+column*length(step.Label))
		case step.To:
			width = max(width, x(step.From)+48+column*length(step.Label))
		}
	}
	height := firstRow + rowHeight*len(c.steps)
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace" font-size="13">`+"\n", width, height)
	fmt.Fprintln(out, `<rect width="100%" height="100%" fill="#fff"/>`)
	for _, node := range grid.nodes {
		fmt.Fprintf(out, `<path d="M%d 40V%d" stroke="#cbd5e1" stroke-width="2"/>`+"\n", x(node), height-8)
		svgBox(out, x(node), 27, node, "#1e3a8a", "#dbeafe")
	}
	for i, step := range c.steps {
		y, colour := firstRow+rowHeight*i, toneColours[step.Tone]
		svgText(out, timesEnd/2, y+4, "end", "#64748b", Seconds(step.Time))
		svgText(out, timesEnd-8, y+4, "end", "#64748b", c.delta(i))
		switch step.From {
		case "":
			svgBox(out, timesEnd+24+column*max(grid.Width, length(step.Label))/2, y-2, step.Label, colour, "#f1f5f9")
		case step.To:
			fmt.Fprintf(out, `<circle cx="%d" cy="%d" r="4" fill="%s"/>`+"\n", x(step.From), y, colour)
			svgText(out, x(step.From)+12, y+4, "start", colour, step.Label)
		default:
			svgArrow(out, x(step.From), x(step.To), y, &step)
		}
	}
	fmt.Fprintln(out, "</svg>")
	return out.Flush()
}

func svgArrow(out io.Writer, from, to, y int, step *Step) {
	colour, back := toneColours[step.Tone], -9
	if to < from {
		back = 9
	}
	svgText(out, (from+to)/2, y-6, "middle", colour, step.Label)
	if step.Lost() {
		end := to + 2*back
		fmt.Fprintf(out, `<path d="M%d %dH%d" stroke="%s" stroke-dasharray="5 3"/>`, from, y, end, colour)
		fmt.Fprintf(out, `<path d="M%d %dl10 10m0 -10l-10 10" stroke="%s" stroke-width="2"/>`+"\n", end-5, y-5, colour)
		return
	}
	fmt.Fprintf(out, `<path d="M%d %dH%dl%d -4v8L%[3]d %[2]d" stroke="%[5]s" fill="%[5]s"/>`+"\n", from, y, to, back, colour)
}

func svgBox(out io.Writer, x, y int, text, ink, fill string) {
	width := column*length(text) + 20
	fmt.Fprintf(out, `<rect x="%d" y="%d" width="%d" height="22" rx="5" fill="%s"/>`+"\n", x-width/2, y-11, width, fill)
	svgText(out, x, y+4, "middle", ink, text)
}

func svgText(out io.Writer, x, y int, anchor, ink, text string) {
	if text == "" {
		return
	}
	var safe strings.Builder
	_ = xml.EscapeText(&safe, []byte(text)) // a Builder cannot fail
	fmt.Fprintf(out, `<text x="%d" y="%d" text-anchor="%s" fill="%s">%s</text>`+"\n", x, y, anchor, ink, safe.String())
}
