package ladder

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// WriteText writes the chart in ASCII, a line for each step. No write ends
// inside a character, so w may escape what it is given.
func (c *Chart) WriteText(w io.Writer) error {
	var text []byte
	grid := c.Natural()
	line := func(time, delta string, pieces []Piece) {
		text = fmt.Appendln(text, strings.TrimRight(fmt.Sprintf("%9s %7s  %s", time, delta, flatten(pieces)), " "))
	}
	line("time", "delta", grid.Heading(ASCII))
	for i, step := range c.steps {
		line(Seconds(step.Time), c.delta(i), grid.Row(step, ASCII))
	}
	_, err := w.Write(text)
	return err
}

func flatten(pieces []Piece) string {
	var row []rune
	for _, p := range pieces {
		text := []rune(p.Text)
		for len(row) < p.X+len(text) {
			row = append(row, ' ')
		}
		copy(row[p.X:], text)
	}
	return string(row)
}

// WriteMermaid writes the chart as a Mermaid sequence diagram.
func (c *Chart) WriteMermaid(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "sequenceDiagram")
	nodes, ids := c.nodes, map[string]int{}
	if len(nodes) == 0 {
		nodes = []string{"?"} // a note needs someone to stand over
	}
	for i, node := range nodes {
		ids[node] = i
		fmt.Fprintf(out, "    participant n%d as %s\n", i, mermaidText(node))
	}
	for i, step := range c.steps {
		label, arrow := step.Label, "->>"
		if delta := c.delta(i); delta != "" {
			label += " (" + delta + ")"
		}
		if step.Lost() {
			arrow = "--x"
		}
		if step.From == "" {
			fmt.Fprintf(out, "    Note over n0,n%d: %s\n", len(nodes)-1, mermaidText(label))
		} else {
			fmt.Fprintf(out, "    n%d%sn%d: %s\n", ids[step.From], arrow, ids[step.To], mermaidText(label))
		}
	}
	return out.Flush()
}

// mermaidText writes as an entity code whatever Mermaid might read as syntax or markup.
func mermaidText(text string) string {
	if strings.TrimSpace(text) == "" {
		return "#32;"
	}
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" _-.,/()[]=+", r) {
			safe.WriteRune(r)
		} else {
			fmt.Fprintf(&safe, "#%d;", r)
		}
	}
	return safe.String()
}
