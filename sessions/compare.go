package sessions

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"sigcon/codec"
	"sigcon/trace"
)

// Comparison says how two runs are held against each other, PDU by PDU.
type Comparison struct {
	// Labels name the two runs, and Defs describe their PDUs.
	Labels [2]string
	Defs   [2]*codec.Defs
	// Ignore names fields, with all that is inside them, whose values may differ.
	// A * in a name stands for any letters.
	Ignore []string
	// IgnoreVarying adds the fields that their descriptions mark as differing by nature.
	IgnoreVarying bool
}

// Difference is the first place where two runs part.
type Difference struct {
	// Number counts the PDUs compared, from 1.
	Number int
	Labels [2]string
	// Events has nil for a run that ended first.
	Events [2]*trace.Event
	Fields []codec.Difference
}

// Compare holds the runs' PDUs with that number against each other. Either may
// be nil. It returns nil if they agree.
func (c *Comparison) Compare(number int, a, b *trace.Event) *Difference {
	d := &Difference{Number: number, Labels: c.Labels, Events: [2]*trace.Event{a, b}}
	switch {
	case a == nil && b == nil:
		return nil
	case a == nil || b == nil || a.Vtask.Layer != b.Vtask.Layer || a.Sent != b.Sent || a.Name != b.Name || a.Dropped() != b.Dropped():
		return d
	case bytes.Equal(a.Octets, b.Octets):
		return nil
	}
	before, after := a.Decode(c.Defs[0]), b.Decode(c.Defs[1])
	if before == nil || after == nil {
		return d
	}
	all := codec.Diff(before, after)
	d.Fields = slices.DeleteFunc(slices.Clone(all), func(field codec.Difference) bool {
		f, _ := before.Find(field.Path)
		return c.ignored(field) || c.IgnoreVarying && f.Varies() && after.Has(field.Path)
	})
	if len(d.Fields) == 0 && len(all) > 0 {
		return nil
	}
	return d
}

func (c *Comparison) ignored(d codec.Difference) bool {
	levels := func(dotted string) []string {
		list := strings.Split(strings.ToLower(strings.ReplaceAll(dotted, "-", "_")), ".")
		for i := range list {
			list[i], _, _ = strings.Cut(list[i], "[")
		}
		return list
	}
	return slices.ContainsFunc(c.Ignore, func(name string) bool {
		wanted := levels(name)
		for _, level := range levels(d.Path) {
			if ok, _ := path.Match(wanted[0], level); ok { // a bad pattern matches nothing
				if wanted = wanted[1:]; len(wanted) == 0 {
					return true
				}
			}
		}
		return false
	})
}

// String gives both PDUs, then each field that differs.
func (d *Difference) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "first difference at PDU %d", d.Number)
	for i, e := range d.Events {
		if e == nil {
			fmt.Fprintf(&text, "\n  %s: no more PDUs", d.Labels[i])
		} else {
			fmt.Fprintf(&text, "\n  %s, at %v: %s\n    % x", d.Labels[i], e.Time, e.Headline(), e.Octets)
		}
	}
	orAbsent := func(value string) string {
		if value == "" {
			return "(absent)"
		}
		return value
	}
	for _, f := range d.Fields {
		fmt.Fprintf(&text, "\n  %s: %s -> %s", f.Path, orAbsent(f.Before), orAbsent(f.After))
	}
	return text.String()
}
