package template

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/internal/textfile"
)

var (
	anyRow          = pattern(`(?im)^[ \t]*(\{[ \t]*0x[0-9a-f]{6,8}[ \t]*,|0000[6a][0-9a-f][ \t,]+[0-9a-f]{6}(\b|[0-9a-f]{2}\b))`)
	longRowStart    = pattern(`(?i)^[0-9a-f]{6}\b`)
	componentNumber = pattern(`(?i)context .*\bcomponent (\d{1,4})\b`)
	declaration     = pattern(`(?i)^(#\s*define\s|(static\s+|const\s+)*(int|struct)\s)`)
)

// IsDefinition reports whether a file has the rows of a long or an optimized context.
func IsDefinition(text string) bool { return anyRow().MatchString(text) }

// contextReader reads long and optimized contexts, also mixed.
type contextReader struct {
	*Samples
	file      string
	number    int
	pending   header
	component int
	inStruct  bool // within C that is not the table

	open    *context
	pieces  []*node // rows that go back to an earlier branch begin another
	path    []*node // to the last row
	columns []row   // as an optimized context gives them
	count   int
}

func (s *Samples) readContexts(file, text string) error {
	r := contextReader{Samples: s, file: file, component: -1}
	first := true
	for raw := range strings.Lines(text) {
		r.number++
		if content := strings.TrimSpace(raw); content != "" {
			if err := r.read(content, first); err != nil {
				return textfile.Errorf(file, r.number, 0, "%w", err)
			}
			first = false
		}
	}
	r.finish()
	return nil
}

func (r *contextReader) warnHere(format string, args ...any) {
	r.warn(fmt.Sprintf("%s:%d", r.file, r.number), format, args...)
}

func (r *contextReader) read(content string, first bool) error {
	switch {
	case r.inStruct:
		r.inStruct = !strings.HasSuffix(content, "};")
	case declaration().MatchString(content):
		if r.inStruct = strings.Contains(strings.ToLower(content), "struct ") && strings.HasSuffix(content, "{"); !r.inStruct {
			r.pending.takeLabels(content)
		}
	case content == "};" || content == "}" || content == "{":
	case content[0] == '{':
		return r.optimizedRow(content)
	case longRowStart().MatchString(content):
		return r.longRow(content)
	default:
		if text, _ := cutComment(content); r.open != nil && trailer().MatchString(text) {
			r.open.takeMissingLabels(text)
			return nil
		}
		if found := componentNumber().FindStringSubmatch(content); found != nil {
			r.component, _ = strconv.Atoi(found[1])
		}
		if taken, err := r.pending.read(content, first); taken || err != nil {
			return err
		}
		return fmt.Errorf("expected a row of tags, or a comment behind //; found %.40q", content)
	}
	return nil
}

// trailer matches comments that speak of the table above them.
var trailer = pattern(`(?i)^(extended array|now replace)`)

// cutName splits a row from the name behind it.
func cutName(content string) (columns []string, name string) {
	content, name, _ = strings.Cut(strings.NewReplacer("–", "--", "—", "--").Replace(content), "--")
	content, _, _ = strings.Cut(content, "//")
	name, _, _ = strings.Cut(name, "//")
	return strings.FieldsFunc(content, func(c rune) bool { return strings.ContainsRune(" \t,;{}", c) }), strings.TrimSpace(name)
}

func parseTag(word string) (tag, error) {
	v, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(word), "0x"), 16, 32)
	if err != nil {
		return 0, fmt.Errorf("expected a tag in hex, found %.20q; a name goes behind --", word)
	}
	octets := binary.BigEndian.AppendUint32(nil, uint32(v))
	for len(octets) > 0 && octets[0] == 0 {
		octets = octets[1:]
	}
	if _, size := readTag(octets); size != len(octets) {
		return 0, fmt.Errorf("%s is no BER tag: expected the identifier octets, such as 0000A5 or 009F32", word)
	}
	return tag(v), nil
}

func (r *contextReader) longRow(content string) error {
	words, name := cutName(content)
	var path []tag
	for i, word := range words {
		t, err := parseTag(word)
		switch {
		case err != nil:
			return err
		case t != 0 && i > len(path):
			return fmt.Errorf("the tag %s follows 000000, which ends a row", t)
		case t != 0:
			path = append(path, t)
		}
	}
	if len(path) == 0 || len(path) > maxDepth {
		return fmt.Errorf("a row of %d tags: expected 1 to %d", len(path), maxDepth)
	}
	depth, shared := len(path)-1, 0
	for shared < min(depth, len(r.path)) && r.path[shared].tag == path[shared] {
		shared++
	}
	if shared > 0 && r.revisits(path, shared) {
		r.path, shared = nil, 0
	} else if shared == 0 {
		if err := r.begin(path[0]); err != nil {
			return err
		}
	}
	for d := shared; d <= depth; d++ {
		if d < depth && !r.has(path[:d+1]) {
			r.warnHere("no row above is for %s, which holds this one: it is added", path[d])
		}
		if err := r.addRow(d, path[d]); err != nil {
			return err
		}
	}
	r.path[depth].name = name
	return nil
}

// has reports whether the rows so far have a path.
func (r *contextReader) has(path []tag) bool {
	level := r.pieces
	for _, t := range path {
		var next []*node
		found := false
		for _, n := range level {
			if n.tag == t {
				found, next = true, append(next, n.children...)
			}
		}
		if level = next; !found {
			return false
		}
	}
	return true
}

// revisits reports whether a row was added from another sample: it goes back
// into a branch that has been left, or it has a tag again that cannot repeat.
func (r *contextReader) revisits(path []tag, shared int) bool {
	const mostPieces = 500
	depth, siblings := len(path)-1, r.path[shared-1].children
	switch {
	case len(r.pieces) >= mostPieces || !slices.ContainsFunc(siblings, func(n *node) bool { return n.tag == path[shared] }):
		return false
	case shared < depth:
		return true
	case depth == 1:
		return path[0].isComponent() && siblings[len(siblings)-1].tag.constructed()
	}
	return depth == 2 && path[0] == invokeTag && path[2].parts().Class == asn1.Context && siblings[len(siblings)-1].tag != path[2]
}

func (r *contextReader) addRow(depth int, t tag) error {
	if r.count++; r.count > maxLines {
		return fmt.Errorf("more than %d rows in one context", maxLines)
	}
	n := &node{tag: t, file: r.file, line: r.number}
	switch {
	case depth == 0:
		r.pieces = append(r.pieces, n)
	case !r.path[depth-1].tag.constructed():
		return fmt.Errorf("%s is primitive, so %s cannot be inside it", r.path[depth-1].tag, t)
	default:
		r.path[depth-1].children = append(r.path[depth-1].children, n)
	}
	r.path = append(r.path[:depth], n)
	return nil
}

func (r *contextReader) optimizedRow(content string) error {
	words, name := cutName(content)
	if len(words) < 5 || len(words) > 7 {
		return fmt.Errorf("a row of %d columns: expected tag, depth, owner, right and scope, and up to two more", len(words))
	}
	t, err := parseTag(words[0])
	if err != nil || t == 0 {
		return errors.Join(err, fmt.Errorf("expected a tag first, found %.20q", words[0]))
	}
	var given row
	for i, to := range []*int{&given.depth, &given.owner, &given.right, &given.scope} {
		if *to, err = strconv.Atoi(words[i+1]); err != nil || *to < 0 {
			return fmt.Errorf("expected a number in column %d, found %.20q", i+2, words[i+1])
		}
	}
	if most := min(len(r.path), maxDepth-1); given.depth > most {
		return fmt.Errorf("a depth of %d: expected up to %d, since a row follows the one that holds it", given.depth, most)
	}
	if given.depth == 0 {
		err = r.begin(t)
	}
	if err == nil {
		err = r.addRow(given.depth, t)
	}
	if err != nil {
		return err
	}
	if name == "" && len(words) > 5 && namePattern().MatchString(words[5]) {
		name = words[5] // UNAME
	}
	given.node, r.path[given.depth].name = r.path[given.depth], name
	r.columns = append(r.columns, given)
	return nil
}

// begin starts a context. With no header of its own it is a further sample of the one above.
func (r *contextReader) begin(root tag) error {
	previous := r.open
	r.finish()
	if len(r.contexts) >= maxLines {
		return fmt.Errorf("more than %d contexts", maxLines)
	}
	r.open = &context{file: r.file, line: r.number, component: max(r.component, 0)}
	switch {
	case root == dialogueTag:
		return nil
	case r.pending.index+r.pending.table == "" && r.pending.operation == (operation{}) && r.component < 0 && previous != nil && previous.root.tag == root:
		r.open.header, r.open.component = previous.header, previous.component
		r.open.absorb(r.pending)
	default:
		r.open.header = r.pending
	}
	r.pending, r.component = header{}, -1
	return nil
}

func (r *contextReader) finish() {
	if r.open == nil {
		return
	}
	r.open.root = r.pieces[0]
	if rows := r.open.root.rows(); len(rows) == len(r.columns) {
		for i, want := range rows {
			if given := r.columns[i]; given != want {
				r.warn(fmt.Sprintf("%s:%d", r.file, given.line), "owner, right and scope are %d, %d and %d, but by the depths they are %d, %d and %d",
					given.owner, given.right, given.scope, want.owner, want.right, want.scope)
			}
		}
	}
	for _, piece := range r.pieces[1:] {
		r.open.root = r.merge(r.open.root, piece)
	}
	r.contexts = append(r.contexts, r.open)
	r.open, r.pieces, r.path, r.columns, r.count = nil, nil, nil, nil, 0
}
