package template

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"sigcon/codec/internal/asn1"
	"sigcon/codec/internal/table"
	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// describer writes the ASN.1 types for rows. It keeps the first error.
type describer struct {
	*builtIn
	part    string
	renamed map[string]string // by the built-in name
	err     error
}

// member is a component or an alternative, ready to be written.
type member struct {
	name, text string
	directives string
	optional   bool
	tags       []asn1.Tag
	row        *node // that names it
}

func (d *describer) fail(n *node, format string, args ...any) {
	d.err = cmp.Or(d.err, textfile.Errorf(n.file, n.line, 0, format, args...))
}

// identifier respells a name for ASN.1. Paths take either spelling.
func identifier(name string) string {
	return strings.ToLower(name[:1]) + strings.ReplaceAll(name[1:], "_", "-")
}

// nameOf reads "NAME" or "NAME : TYPE".
func (d *describer) nameOf(n *node) (name, typeName string) {
	name, typeName, _ = strings.Cut(n.name, ":")
	if name = strings.Join(strings.Fields(name), "-"); name == "" && typeName == "" {
		return "", ""
	}
	if err := (operation{name: cmp.Or(name, n.name)}).check(); err != nil {
		d.fail(n, "%w", err)
		return "", ""
	}
	return identifier(name), strings.Join(strings.Fields(typeName), " ")
}

func (n *node) hasNames() bool {
	return n.name != "" || slices.ContainsFunc(n.children, (*node).hasNames)
}

// union merges rows that are repeats of one element.
func union(rows []*node) *node {
	sum := rows[0]
	for _, n := range rows[1:] {
		sum = new(Samples).merge(sum, n)
	}
	return sum
}

// value is the type of an argument, or "" if the rows add nothing to base, which may be nil.
func (d *describer) value(base *asn1.Type, rows []*node) string {
	switch {
	case !slices.ContainsFunc(rows, (*node).hasNames):
		return ""
	case base != nil && !slices.ContainsFunc(rows, func(n *node) bool { return !takes(base, n.tag) }):
		if text, changed := d.amended(base, rows); changed {
			return text
		}
		return ""
	case len(rows) == 1 && rows[0].tag.constructed():
		return d.fresh(rows[0])
	}
	return d.group("CHOICE", d.freshMembers(rows), true)
}

func tagText(t asn1.Tag) string {
	return fmt.Sprintf("[%s%d] ", []string{"UNIVERSAL ", "APPLICATION ", "", "PRIVATE "}[t.Class], t.Number)
}

// plainTypes are those that a row can ask for, by their universal tags.
var plainTypes = []string{1: "BOOLEAN", 2: "INTEGER", 3: "BIT STRING", 4: "OCTET STRING", 5: "NULL", 6: "OBJECT IDENTIFIER",
	10: "INTEGER", 12: "UTF8String", 22: "IA5String"}

// fresh is the type of a row that no description has.
func (d *describer) fresh(n *node) string {
	parts := n.tag.parts()
	if _, typeName := d.nameOf(n); typeName != "" {
		return tagText(parts) + d.asked(n, typeName)
	}
	if !n.tag.constructed() {
		if int(n.tag) < len(plainTypes) && plainTypes[n.tag] != "" {
			return tagText(parts) + plainTypes[n.tag]
		}
		return tagText(parts) + "OCTET STRING"
	}
	if isList(n.children) {
		item := d.freshMembers([]*node{union(n.children)})[0]
		return tagText(parts) + "SEQUENCE OF " + item.name + " " + item.text
	}
	return tagText(parts) + d.group("SEQUENCE", d.freshMembers(n.children), true)
}

// isList is true of repeats that are not named apart, and of a lone SEQUENCE.
func isList(rows []*node) bool {
	differs := func(n *node) bool { return n.tag != rows[0].tag || n.name != "" && n.name != rows[0].name }
	return len(rows) > 0 && (len(rows) > 1 || rows[0].tag == sequenceTag) && !slices.ContainsFunc(rows, differs) &&
		slices.ContainsFunc(rows, (*node).hasNames)
}

// asked is a type that a row names: a plain one, or one of the catalogue's, first of the part's own.
func (d *describer) asked(n *node, typeName string) string {
	known := slices.DeleteFunc(slices.Clone(plainTypes), func(name string) bool { return name == "" })
	text, isConstructed := "", false
	if i := names.Index(known, typeName); i >= 0 {
		text = known[i]
	}
	for _, def := range d.types {
		known = append(known, def.Name)
		if table.KeyOf(def.Name) == table.KeyOf(typeName) && (text == "" || strings.EqualFold(def.Module, asn1.Family(d.part))) {
			t := def.Type
			text = def.Module + "." + def.Name
			isConstructed = len(t.Tags) != 1 || slices.Contains([]asn1.Kind{asn1.Sequence, asn1.Set, asn1.List, asn1.Choice, asn1.Open}, t.Kind)
		}
	}
	if text == "" {
		d.fail(n, "%w", names.Unknown("type", typeName, known))
	} else if isConstructed != n.tag.constructed() {
		d.fail(n, "%s does not fit the tag %s: one is primitive and the other constructed", typeName, n.tag)
	}
	return text
}

// freshMembers leaves out rows with no names, which stay a tree of tags, unless their tag repeats.
func (d *describer) freshMembers(rows []*node) (members []member) {
	count, seen := map[asn1.Tag]int{}, map[asn1.Tag]int{}
	for _, n := range rows {
		count[n.tag.parts()]++
	}
	for _, n := range rows {
		parts := n.tag.parts()
		if seen[parts]++; !n.hasNames() && count[parts] == 1 {
			continue
		}
		name, _ := d.nameOf(n)
		if name == "" {
			if name = fmt.Sprintf("tag-%02x", uint32(n.tag)); seen[parts] > 1 {
				name += fmt.Sprintf("-%d", seen[parts])
			}
		}
		// Only their order tells repeats apart, so all but the last must be there.
		members = append(members, member{name: name, text: d.fresh(n), optional: seen[parts] == count[parts], tags: []asn1.Tag{parts}, row: n})
	}
	return members
}

// group writes a SEQUENCE or a CHOICE. Rows do not tell the true order of new
// components, so with anyOrder a SEQUENCE whose tags allow it becomes a SET.
func (d *describer) group(kind string, members []member, anyOrder bool) string {
	var out strings.Builder
	byName, byTag := map[table.Key]member{}, map[asn1.Tag]bool{}
	for _, m := range members {
		if other, taken := byName[table.KeyOf(m.name)]; taken && cmp.Or(m.row, other.row) != nil {
			d.fail(cmp.Or(m.row, other.row), "two fields side by side are called %s", m.name)
		}
		byName[table.KeyOf(m.name)] = m
		for _, t := range m.tags {
			anyOrder, byTag[t] = anyOrder && !byTag[t], true
		}
		anyOrder = anyOrder && m.tags != nil
		if m.directives != "" {
			out.WriteString("\n--" + m.directives)
		}
		if out.WriteString("\n" + m.name + " " + m.text); m.optional && kind != "CHOICE" {
			out.WriteString(" OPTIONAL")
		}
		out.WriteString(",")
	}
	if anyOrder && kind == "SEQUENCE" {
		kind = "SET"
	}
	return kind + " {" + strings.ReplaceAll(out.String()+"\n... }", "\n", "\n  ")
}

// tagsOf lists the tags with which a value may begin; none for an open type.
func tagsOf(t *asn1.Type) (tags []asn1.Tag) {
	if len(t.Tags) > 0 {
		return t.Tags[:1]
	}
	for _, m := range t.Members {
		tags = append(tags, tagsOf(m.Type)...)
	}
	return tags
}

func takes(t *asn1.Type, given tag) bool { return slices.Contains(tagsOf(t), given.parts()) }

func childrenOf(rows []*node) []*node {
	if len(rows) == 0 {
		return nil
	}
	return union(rows).children
}

// amended is a built-in type with the names and the further elements of some
// rows, which are encodings of it. What they leave alone stays as it is described.
func (d *describer) amended(t *asn1.Type, rows []*node) (text string, changed bool) {
	reference := d.reference(t)
	if reference != "" && !slices.ContainsFunc(rows, (*node).hasNames) {
		return reference, false
	}
	switch {
	case len(t.Wrappers()) > 0:
		inner := *t
		inner.Tags = t.Tags[1:]
		text, changed = d.amended(&inner, childrenOf(rows))
		text = tagText(t.Tags[0]) + "EXPLICIT " + text
	case t.Kind == asn1.Choice:
		text, changed = d.amendedGroup("CHOICE", t, rows)
	case t.Kind == asn1.Sequence:
		text, changed = d.amendedGroup("SEQUENCE", t, childrenOf(rows))
	case t.Kind == asn1.Set:
		text, changed = d.amendedGroup("SET", t, childrenOf(rows))
	case t.Kind == asn1.List:
		var items []*node
		for _, n := range childrenOf(rows) {
			if takes(t.Members[0].Type, n.tag) {
				items = append(items, n)
			}
		}
		var item member
		item, changed = d.amendedMember(t.Members[0], items)
		text = "SEQUENCE " + constraint("SIZE", t.Size) + "OF " + strings.TrimSpace(item.name+" "+item.text)
	default:
		text = leafText(t)
	}
	if reference != "" && !changed {
		return reference, false
	}
	if len(t.Tags) > 0 && len(t.Wrappers()) == 0 {
		text = tagText(t.Tags[0]) + text
	}
	return text, changed
}

func (d *describer) amendedGroup(kind string, t *asn1.Type, rows []*node) (text string, changed bool) {
	assigned, next := make([][]*node, len(t.Members)), 0
	var added []*node
	for _, n := range rows {
		fits := func(m *asn1.Member) bool { return takes(m.Type, n.tag) }
		i := slices.IndexFunc(t.Members[next:], fits)
		if i >= 0 {
			i += next
			next = i + 1
		} else if i = slices.IndexFunc(t.Members, fits); i < 0 {
			added = append(added, n)
			continue
		}
		assigned[i] = append(assigned[i], n)
	}
	var members []member
	for i, m := range t.Members {
		amended, differs := d.amendedMember(m, assigned[i])
		members, changed = append(members, amended), changed || differs
	}
	fresh := d.freshMembers(added)
	return d.group(kind, append(members, fresh...), fresh != nil), changed || fresh != nil
}

func (d *describer) amendedMember(m *asn1.Member, rows []*node) (out member, changed bool) {
	out = member{name: m.Name, optional: m.Optional || m.Addition > 0, tags: tagsOf(m.Type), directives: d.directivesOf(m.Type)}
	out.text, changed = d.amended(m.Type, rows)
	if len(rows) == 0 || len(m.Type.Tags) == 0 { // a bare CHOICE has no row: the name is its alternative's
		return out, changed
	}
	row := union(rows)
	name, typeName := d.nameOf(row)
	keepsName := strings.HasSuffix(strings.ToLower(m.Name), "datacodingscheme") // the coder of USSD text looks for it
	if name != "" && !keepsName && table.KeyOf(name) != table.KeyOf(cmp.Or(m.Name, m.Type.Name)) {
		out.name, out.row, changed = name, row, true
		if m.Name != "" {
			d.renamed[m.Name] = name
		}
	}
	if typeName != "" {
		out.text, out.directives, changed = d.fresh(row), "", true
	}
	return out, changed
}

func (d *describer) definitionOf(t *asn1.Type) *asn1.Definition {
	for i, def := range d.types {
		if def.Name == t.Name && def.Type.Shape == t.Shape && len(def.Type.Tags) <= len(t.Tags) {
			return &d.types[i]
		}
	}
	return nil
}

// reference writes a type by its name in the catalogue, or returns "".
func (d *describer) reference(t *asn1.Type) (text string) {
	def := d.definitionOf(t)
	if def == nil {
		return ""
	}
	tags := t.Tags
	for ; len(tags) > len(def.Type.Tags); tags = tags[1:] {
		text += tagText(tags[0]) + "EXPLICIT "
	}
	if len(tags) > 0 && tags[0] != def.Type.Tags[0] {
		text += tagText(tags[0])
	}
	return text + def.Module + "." + def.Name
}

// directivesOf writes those that the type's definition does not bring along.
func (d *describer) directivesOf(t *asn1.Type) (text string) {
	own, inherited := t.Directives, &asn1.Directives{}
	if def := d.definitionOf(t); def != nil {
		inherited = def.Type.Directives
	}
	add := func(needed bool, format string, args ...any) {
		if needed {
			text += fmt.Sprintf(format, args...)
		}
	}
	add(own.Inline, "<inline/>")
	add(own.Main, "<main/>")
	add(own.TBCD && !inherited.TBCD, "<isTBCDString/>")
	add(own.PLMN && !inherited.PLMN, "<isMCCMNC/>")
	add(own.Coder != inherited.Coder, "<coder name=%q/>", own.Coder)
	add(own.Initially != inherited.Initially, "<initially>%s</initially>", own.Initially)
	steps := strings.Split(own.ReversedBy, ".")
	for i, name := range steps {
		steps[i] = cmp.Or(d.renamed[name], name)
	}
	add(own.Carries != inherited.Carries, "<carries layer=%q direction=%q reversedBy=%q/>", own.Carries, own.Direction, strings.Join(steps, "."))
	if own.Holds != inherited.Holds {
		add(true, "<holds type=%q/>", d.reference(own.Holds))
	}
	return text
}

func leafText(t *asn1.Type) string {
	var numbers []string
	for _, n := range t.Numbers {
		numbers = append(numbers, fmt.Sprintf("%s(%d)", n.Name, n.Value))
	}
	if t.Kind == asn1.Enumerated && t.Extensible {
		numbers = append(numbers, "...")
	}
	text := t.Kind.String()
	switch {
	case t.Kind == asn1.Open:
		return "ANY"
	case t.Kind == asn1.String && t.Universal == asn1.UTF8String:
		text = "UTF8String"
	case t.Kind == asn1.String:
		text = "IA5String"
	case numbers != nil:
		text += " { " + strings.Join(numbers, ", ") + " }"
	}
	return strings.TrimSpace(text + " " + constraint("SIZE", t.Size) + constraint("", t.Range))
}

func constraint(kind string, b table.Bounds) string {
	if b.Spans == nil || b.Extensible || b.Hull() == (table.Span{Low: math.MinInt64, High: math.MaxInt64}) {
		return ""
	}
	spans := strings.ReplaceAll(b.String(), " or ", " | ")
	if kind != "" {
		spans = kind + " (" + spans + ")"
	}
	return "(" + spans + ") "
}
