package template

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sigcon/internal/escape"
	"sigcon/internal/names"
)

// header is what the lines above a message or a context say about it.
type header struct {
	comments             []string
	index, length, table string // the names for C
	operation
}

// operation says which operation, or error, a context is of. Any of it may be unknown.
type operation struct{ name, part, code string }

var (
	labelLine     = pattern(`(?i)^(idx|len|tab)_\w+$`)
	labelWord     = pattern(`(?i)\b(idx|len|tab)_\w+`)
	labelParts    = pattern(`(?i)^\w\w\w_(?:op)?(\w+?)(?:_v(\d+))?$`)
	codePattern   = pattern(`^(-?\d{1,9}|[0-2](\.\d{1,9})+)$`)
	namePattern   = pattern(`^[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*$`)
	operationLine = pattern(`(?i)^operation\s*:\s*(\w+\s*=.*)$`)
	operationWord = pattern(`(\w+)\s*=\s*(\S*)`)
	namedInProse  = pattern(`(?i)\boperation\s+([a-z][\w-]+)`)
	partInProse   = pattern(`(?i)\b(?:(MAP|CAP) ?V?([1-4])?|(IN)?CS[1-3]P?|INAP)\b`)
	// toolComment matches the headings of context files, ours and other tools'.
	toolComment = pattern(`(?i)^(\[Gentc|(index|length|table):|long ?context|optimized ?context|tag\s+dp\b|operation data processing|extended array|now replace)`)
)

func (o operation) check() error {
	switch {
	case o.part != "" && !slices.Contains(Parts(), o.part):
		return names.Unknown("application part", o.part, Parts())
	case o.code != "" && !codePattern().MatchString(o.code):
		return fmt.Errorf("the code %.40q: expected a decimal number or an object identifier", o.code)
	case o.name != "" && !namePattern().MatchString(o.name):
		return fmt.Errorf("%.40q is no name: expected a letter, then letters and digits with single - or _ between", o.name)
	}
	return nil
}

func (h *header) isEmpty() bool {
	return h.comments == nil && h.index+h.length+h.table == "" && h.operation == operation{}
}

func cutComment(content string) (text string, ok bool) {
	for _, mark := range []string{"//", "#", "!", "--"} {
		if text, ok = strings.CutPrefix(content, mark); ok {
			return strings.TrimSpace(text), true
		}
	}
	return content, false
}

// read takes a line if it belongs to a header. A title is a comment with no mark.
func (h *header) read(content string, title bool) (taken bool, err error) {
	if labelLine().MatchString(content) {
		h.takeLabels(content)
		return true, nil
	}
	text, isComment := cutComment(content)
	switch given := operationLine().FindStringSubmatch(text); {
	case !isComment && !title:
		return false, nil
	case given != nil:
		return true, h.readOperation(given[1])
	case toolComment().MatchString(text):
		h.takeLabels(text)
	case text != "" && len(h.comments) < maxWarnings:
		h.comments = append(h.comments, text)
	}
	return true, nil
}

func (h *header) takeLabels(text string) {
	for _, word := range labelWord().FindAllString(text, -1) {
		if madeUpLabel().MatchString(word) {
			continue
		}
		switch strings.ToLower(word[:3]) {
		case "idx":
			h.index = word
		case "len":
			h.length = word
		default:
			h.table = word
		}
	}
}

// takeMissingLabels is for a comment below a table, whose labels may be mere examples.
func (h *header) takeMissingLabels(text string) {
	var said header
	said.takeLabels(text)
	h.index, h.length, h.table = cmp.Or(h.index, said.index), cmp.Or(h.length, said.length), cmp.Or(h.table, said.table)
}

func (h *header) readOperation(text string) error {
	for _, word := range operationWord().FindAllStringSubmatch(text, -1) {
		switch strings.ToLower(word[1]) {
		case "name":
			h.name = word[2]
		case "part":
			h.part = strings.ToLower(word[2])
		case "code":
			h.code = word[2]
		default:
			return names.Unknown("key", word[1], []string{"name", "part", "code"})
		}
	}
	return h.check()
}

// label is the operation's name and version as the names for C have them.
func (h *header) label() (name, version string) {
	if parts := labelParts().FindStringSubmatch(cmp.Or(h.index, h.table, h.length)); parts != nil {
		return parts[1], parts[2]
	}
	return "", ""
}

// hintedName is the operation that the names for C, or else the comments, speak of.
func (h *header) hintedName() string {
	name, _ := h.label()
	if found := namedInProse().FindStringSubmatch(strings.Join(h.comments, "\n")); name == "" && found != nil {
		return found[1]
	}
	return name
}

// hintedPart is the application part that the comments speak of, or "".
func (h *header) hintedPart() string {
	found := partInProse().FindStringSubmatch(strings.Join(h.comments, "\n"))
	if found == nil {
		return ""
	}
	part := strings.ToLower(cmp.Or(found[1], "inap"))
	if _, version := h.label(); part != "inap" && slices.Contains([]string{"1", "2"}, cmp.Or(found[2], version)) {
		return part + "-v2"
	}
	return part
}

// absorb adds what another header of the same operation says.
func (h *header) absorb(other header) {
	for _, text := range other.comments {
		if !slices.Contains(h.comments, text) && len(h.comments) < maxWarnings {
			h.comments = append(slices.Clip(h.comments), text)
		}
	}
	h.index, h.length, h.table = cmp.Or(h.index, other.index), cmp.Or(h.length, other.length), cmp.Or(h.table, other.table)
	h.operation = operation{cmp.Or(h.name, other.name), cmp.Or(h.part, other.part), cmp.Or(h.code, other.code)}
}

// write puts out the comments and the operation.
func (h *header) write(out *strings.Builder) {
	for _, text := range h.comments {
		fmt.Fprintf(out, "//%s\n", escape.Line(text))
	}
	if h.operation == (operation{}) {
		return
	}
	out.WriteString("//Operation:")
	for _, pair := range [][2]string{{"name", h.name}, {"part", h.part}, {"code", h.code}} {
		if pair[1] != "" {
			fmt.Fprintf(out, " %s=%s", pair[0], escape.Line(pair[1]))
		}
	}
	out.WriteString("\n")
}
