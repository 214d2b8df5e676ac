package macros

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"sigcon/internal/names"
)

// Command is one simple command, ready to be carried out.
type Command struct {
	File   string // "" if typed
	Line   int
	Words  []string // without quotes, substituted; never empty
	Source string   // as written, with quotes and without comment, substituted
	Depth  int      // 0 outside macros
	// Comment follows it on its line, with the # or ! in front.
	Comment string
	// Block is what stands in braces after "try" or "finally", and else nil.
	Block *Block

	parsed *command
	values [][]string // of its variables, in order
}

// ShellSource is Source for a POSIX shell: the values of variables are quoted,
// so that text saved from a peer's message stays text.
func (c Command) ShellSource() string {
	if c.values == nil {
		return c.Source
	}
	return c.parsed.render(c.values, func(_ word, p part, value string) string {
		value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		if p.quoted {
			return `"` + value + `"`
		}
		return value
	})
}

// A command is a simple command as parsed.
type command struct {
	file     string
	line, at int
	source   string
	comment  string
	words    []word
	block    *Block
}

func (c *command) run(ctx context.Context, r *Runner, host Host) error {
	ready, err := c.substitute(r)
	if err != nil || len(ready.Words) == 0 {
		return err
	}
	err = host.Do(ctx, ready)
	if r.returning {
		r.returning = false
		return cmp.Or(err, errReturn)
	}
	return err
}

var errTooLong = fmt.Errorf("longer than the limit of %d KiB once its variables are substituted", maxCommand>>10)

func (c *command) substitute(r *Runner) (Command, error) {
	ready := Command{
		File: c.file, Line: c.line, Source: c.source, Depth: r.frame().depth, Comment: c.comment, Block: c.block,
		Words: make([]string, 0, len(c.words)), parsed: c,
	}
	size := 0
	for _, w := range c.words {
		first := len(ready.Words)
		if w.isRest() {
			ready.Words = append(ready.Words, r.frame().rest...)
		} else {
			value, err := r.value(w)
			if err != nil {
				return Command{}, err
			}
			ready.Words = append(ready.Words, value)
		}
		for _, value := range ready.Words[first:] {
			size += len(value) + 1
		}
		if size > maxCommand {
			return Command{}, fmt.Errorf("the command is %w", errTooLong)
		}
		for _, p := range w.parts {
			if p.key == rest {
				ready.values = append(ready.values, r.frame().rest)
			} else if p.key != "" {
				value, _ := r.get(p.key)
				ready.values = append(ready.values, []string{value})
			}
		}
	}
	if ready.values != nil {
		ready.Source = c.render(ready.values, inSource)
	}
	return ready, nil
}

// inSource keeps a value inside its word, and the words of $... apart. Only a
// variable that stands alone is left as it is.
func inSource(w word, p part, value string) string {
	switch {
	case p.quoted:
		return inQuotes.Replace(value)
	case p.key == rest, w.raw != p.text:
		return Quote(value)
	}
	return value
}

// render returns the source with each variable replaced by its values.
func (c *command) render(values [][]string, spell func(word, part, string) string) string {
	var out strings.Builder
	out.Grow(2 * len(c.source))
	done := 0
	for _, w := range c.words {
		for _, p := range w.parts {
			if p.key == "" {
				continue
			}
			out.WriteString(c.source[done : p.at-c.at])
			for i, value := range values[0] {
				if i > 0 {
					out.WriteByte(' ')
				}
				out.WriteString(spell(w, p, value))
			}
			values, done = values[1:], p.at-c.at+len(p.text)
		}
	}
	out.WriteString(c.source[done:])
	return out.String()
}

// value substitutes the variables of a word.
func (r *Runner) value(w word) (string, error) {
	if len(w.parts) == 1 {
		return w.parts[0].text, nil
	}
	var out strings.Builder
	for _, p := range w.parts {
		text := p.text
		if p.key == rest {
			text = strings.Join(r.frame().rest, " ")
		} else if p.key != "" {
			var ok bool
			if text, ok = r.get(p.key); !ok {
				return "", r.unknownVariable(strings.Trim(p.text, "${}"))
			}
			if r.OnRead != nil && r.local(p.key) == nil {
				r.OnRead(p.key)
			}
		}
		if out.Len()+len(text) > maxCommand {
			return "", fmt.Errorf("%s is %w", brief(w.raw), errTooLong)
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

func (r *Runner) unknownVariable(name string) error {
	var known []string
	for _, v := range r.Variables() {
		known = append(known, v.Name)
	}
	if near := names.Nearest(name, known); near != "" {
		return names.Unknown("variable", name, known)
	}
	return fmt.Errorf("unknown variable %q; set it with let, or write '$%s' to keep the $", name, name)
}
