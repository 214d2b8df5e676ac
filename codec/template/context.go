package template

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/internal/escape"
)

// context is the tags of one component or dialogue portion.
type context struct {
	header
	file      string
	line      int
	component int // its number in its message
	root      *node
}

// node is one row of a context, and those inside it.
type node struct {
	tag      tag
	name     string // all that follows "--"
	children []*node
	element  *element // if it comes from a message
	file     string   // else where the row stands
	line     int
}

// row is a node with its columns of the optimized context.
type row struct {
	*node
	depth, owner, right, scope int
}

func (n *node) rows() (rows []row) {
	var add func(n *node, depth, owner int)
	add = func(n *node, depth, owner int) {
		own, left := len(rows), 0
		rows = append(rows, row{node: n, depth: depth, owner: owner})
		for _, c := range n.children {
			if left > 0 {
				rows[left].right = len(rows)
			}
			left = len(rows)
			add(c, depth+1, own)
		}
		rows[own].scope = len(rows) - own - 1
	}
	add(n, 0, 0)
	return rows
}

func (c *context) isDialogue() bool { return c.root.tag == dialogueTag }

func (c *context) origin() string {
	if c.line == 0 {
		return c.file
	}
	return fmt.Sprintf("%s:%d", c.file, c.line)
}

func (c *context) title() string {
	if c.isDialogue() {
		return "the dialogue portion"
	}
	return fmt.Sprintf("component %d", c.component)
}

// merge returns the union of two nodes. Children match by tag and by their
// count among those of that tag. A new one goes behind the last that matched,
// and from there to its place by tag number.
func (s *Samples) merge(a, b *node) *node {
	sum := *a
	if sum.children = slices.Clone(a.children); a.name == "" {
		sum.name, sum.file, sum.line = b.name, b.file, b.line
	} else if b.name != "" && !strings.EqualFold(a.name, b.name) && b.line > 0 {
		s.warn(fmt.Sprintf("%s:%d", b.file, b.line), "this row has the name %s already, so %s is not used", a.name, b.name)
	}
	places := map[tag][]int{}
	for i, c := range a.children {
		places[c.tag] = append(places[c.tag], i)
	}
	partners, matched := make([]int, len(b.children)), make([]bool, len(a.children))
	for i, c := range b.children {
		if partners[i] = -1; len(places[c.tag]) > 0 {
			partners[i], places[c.tag] = places[c.tag][0], places[c.tag][1:]
			matched[partners[i]] = true
		}
	}
	before, at := make([][]*node, len(a.children)+1), 0
	for i, c := range b.children {
		if p := partners[i]; p >= 0 {
			sum.children[p], at = s.merge(a.children[p], c), max(at, p+1)
			continue
		}
		for at < len(matched) && !matched[at] && a.children[at].tag.parts().Order() <= c.tag.parts().Order() {
			at++
		}
		before[at] = append(before[at], c)
	}
	for i, c := range sum.children {
		before[i] = append(before[i], c)
	}
	sum.children = slices.Concat(before...)
	return &sum
}

// sameOperation reports whether two contexts are samples of one thing.
func sameOperation(a, b *context) bool {
	switch {
	case a.root.tag != b.root.tag:
		return false
	case a.isDialogue():
		return true
	case a.code != "" && b.code != "":
		return a.code == b.code && (a.part == "" || b.part == "" || asn1.Family(a.part) == asn1.Family(b.part))
	}
	if nameA, nameB := cmp.Or(a.name, a.hintedName()), cmp.Or(b.name, b.hintedName()); nameA != "" && nameB != "" {
		return strings.EqualFold(nameA, nameB)
	}
	return a.component == b.component
}

// merged has one context for each operation, with the options applied.
func (s *Samples) merged() (list []*context, err error) {
	for _, given := range s.contexts {
		c := *given
		c.part = cmp.Or(s.Part, c.part)
		if err := c.recognize(); err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(list, func(other *context) bool { return sameOperation(other, &c) }); i >= 0 {
			list[i].root = s.merge(list[i].root, c.root)
			list[i].absorb(c.header)
		} else if list = append(list, &c); len(list) > maxTemplates {
			return nil, fmt.Errorf("more than %d operations", maxTemplates)
		}
	}
	if len(list) == 0 {
		return nil, errNoPortion
	}
	if s.Name == "" && s.Code == "" {
		return list, nil
	}
	operations := slices.DeleteFunc(slices.Clone(list), (*context).isDialogue)
	if len(operations) != 1 {
		return nil, fmt.Errorf("a name or a code is for one operation, but the input has %d", len(operations))
	}
	c := operations[0]
	c.name, c.code = cmp.Or(s.Name, c.name), cmp.Or(s.Code, c.code)
	return list, cmp.Or(c.check(), c.recognize())
}

var errNoPortion = errors.New("the input has no dialogue portion and no component")

// Long writes a long context for each portion and component: a row for each
// element, with the tags that lead to it.
func (s *Samples) Long() (string, error) {
	if len(s.contexts) == 0 {
		return "", errNoPortion
	}
	var out strings.Builder
	for _, c := range s.contexts {
		c.write(&out)
		for _, pair := range [][2]string{{"Index", c.index}, {"Length", c.length}, {"Table", c.table}} {
			if pair[1] != "" {
				fmt.Fprintf(&out, "//%s:\n%s\n", pair[0], pair[1])
			}
		}
		fmt.Fprintf(&out, "//Long context of %s:\n", c.title())
		rows, columns := c.root.rows(), 16
		for _, r := range rows {
			columns = max(columns, r.depth+1)
		}
		var path []string
		for _, r := range rows {
			path = append(path[:r.depth], r.tag.String())
			fmt.Fprintf(&out, "%s%s%s\n", strings.Join(path, " "), strings.Repeat(" 000000", columns-len(path)), r.suffix())
		}
		out.WriteString("\n")
	}
	return strings.TrimSuffix(out.String(), "\n"), nil
}

func (n *node) suffix() string {
	if n.name == "" {
		return ""
	}
	return " -- " + escape.Line(n.name)
}

// Optimized merges the samples of each operation, and writes its optimized
// context: a table in C, which Load takes as the operation's definition.
func (s *Samples) Optimized() (string, error) {
	list, err := s.merged()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for _, c := range list {
		if _, hasValue := c.values(); hasValue && c.code == "" {
			s.warn(c.origin(), "%v", c.unknown())
		}
		rows, length, table := c.root.rows(), cmp.Or(c.length, "len_"+c.cName()), cmp.Or(c.table, "tab_"+c.cName())
		c.write(&out)
		if c.index != "" {
			fmt.Fprintf(&out, "//Index: %s\n", c.index)
		}
		fmt.Fprintf(&out, "//Optimized context of %s:\n#define %s %d\nint %s[%s][7] = {\n", c.title(), length, len(rows), table, length)
		out.WriteString("//   TAG     Dp   Up   Rt SCOPE UNAME SPARE\n")
		for i, r := range rows {
			fmt.Fprintf(&out, "{0x%s, %3d, %3d, %3d, %3d,    0,    0}, // %d%s\n", r.tag, r.depth, r.owner, r.right, r.scope, i, r.suffix())
		}
		out.WriteString("};\n\n")
	}
	return strings.TrimSuffix(out.String(), "\n"), nil
}

// madeUpLabel matches a cName that says nothing about the operation.
var madeUpLabel = pattern(`(?i)^(len|tab)_(dialoguePortion|component\d+\w*)$`)

// cName follows len_ and tab_ where the input gives no names.
func (c *context) cName() string {
	kind := map[tag]string{resultTag: "Result", errorTag: "Error", rejectTag: "Reject", partialResultTag: "PartialResult"}[c.root.tag]
	switch given := cmp.Or(c.index, c.table, c.length); {
	case given != "":
		return given[len("idx_"):]
	case c.isDialogue():
		return "dialoguePortion"
	case c.name != "":
		return "op" + strings.ToUpper(c.name[:1]) + strings.ReplaceAll(c.name[1:], "-", "_") + kind
	case c.code != "":
		kind += "_code" + strings.NewReplacer(".", "_", "-", "_").Replace(c.code)
	}
	return fmt.Sprintf("component%d%s", c.component, kind)
}
