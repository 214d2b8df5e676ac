package template

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
)

// Limits on one file.
const (
	maxTemplates = 1000
	maxLines     = 20000 // of one template's fields, or one table's rows
	maxIndents   = 200
)

// source is one template as it is written.
type source struct {
	file            string
	line, layerLine int
	messageLine     int
	name, help      string
	layer, message  string
	exact           bool // the lines are all that there is: nothing gets a default
	zeros           bool // placeholders stand for zeros, as masks do, and not for defaults
	lines           []line
	text            strings.Builder
	indents         []int
	hasContents     bool
}

// line is one field.
type line struct {
	number, depth int
	path          string
	value         string
	hasValue      bool
	placeholder   bool // value is its pattern
	notes         notes
	comment       string
	standIn       []byte // a masked group's octets, while a template is being made
}

// notes are what a value alone does not say. They are the keys of the codec's JSON.
type notes struct {
	Layer      string `json:"layer,omitempty"`
	Protocol   string `json:"protocol,omitempty"`
	Direction  string `json:"direction,omitempty"`
	IEI        string `json:"iei,omitempty"`
	Length     *int   `json:"length,omitempty"`
	LengthForm int    `json:"length_form,omitempty"`
	Form       int    `json:"form,omitempty"`
	Alt        int    `json:"alt,omitempty"`
	Fixed      bool   `json:"fixed,omitempty"`
	Wire       *wire  `json:"wire,omitempty"`
}

// wire is the bits of a text that has other codings too. They hold while the value is unchanged.
type wire struct {
	Value string `json:"value"`
	Bits  string `json:"bits"`
}

const indefiniteForm = 128

var (
	keywords  = []string{"template", "help", "layer", "message"}
	noteNames = []string{"length_form", "length", "iei", "layer", "protocol", "direction", "form", "alt", "fixed", "wire", "wire_value"}
)

func stem(file string) string { return strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)) }

func parseFile(file, text string) ([]*source, error) {
	src := &source{file: file, name: nameFrom(stem(file)), line: 1}
	list, number := []*source{src}, 0
	var above strings.Builder // comments belong to what follows them
	for raw := range strings.Lines(text) {
		number++
		content := strings.TrimSpace(raw)
		if content == "" || content[0] == '#' || content[0] == '!' {
			above.WriteString(raw)
			continue
		}
		keyword, rest := cutKeyword(content)
		if keyword == "template" && src.hasContents {
			src = &source{file: file, line: number}
			list = append(list, src)
		}
		err := src.add(number, raw, keyword, rest)
		if len(list) > maxTemplates {
			err = fmt.Errorf("more than %d templates in one file", maxTemplates)
		}
		for _, other := range list[:len(list)-1] {
			if keyword == "template" && strings.EqualFold(other.name, src.name) {
				err = fmt.Errorf("line %d has a template %s already", other.line, other.name)
			}
		}
		if err != nil {
			return nil, textfile.Errorf(file, number, 0, "%w", err)
		}
		src.text.WriteString(above.String() + raw)
		above.Reset()
	}
	src.text.WriteString(above.String())
	return list, nil
}

// cutKeyword returns "" for a field, even if it is named like a keyword.
func cutKeyword(content string) (keyword, rest string) {
	end := strings.IndexFunc(content, unicode.IsSpace)
	if end < 0 {
		return "", content
	}
	rest = strings.TrimSpace(content[end:])
	if i := names.Index(keywords, content[:end]); i >= 0 && !strings.ContainsAny(rest[:1], "={#!") {
		return keywords[i], rest
	}
	return "", content
}

func (src *source) add(number int, raw, keyword, rest string) error {
	src.hasContents = true
	if keyword == "" {
		return src.addField(number, raw, rest)
	}
	if keyword == "help" {
		src.help = rest
		return nil
	}
	words := strings.Fields(rest[:indexOfMark(rest, "#!")])
	if keyword == "message" && len(words) == 2 && strings.EqualFold(words[1], "exact") {
		src.exact, words = true, words[:1]
	}
	switch {
	case len(words) != 1:
		return fmt.Errorf("expected one name after %q", keyword)
	case keyword == "template" && words[0] != nameFrom(words[0]):
		return fmt.Errorf("%.40q is no name for a template: expected letters, digits, _ and -", words[0])
	case keyword == "template":
		src.name, src.line = words[0], number
	case keyword == "layer" && src.layer == "":
		src.layer, src.layerLine = words[0], number
	case keyword == "message" && src.message == "":
		src.message, src.messageLine = words[0], number
	default:
		return fmt.Errorf("a second %s: begin another template with `template NAME`", keyword)
	}
	return nil
}

// nameFrom makes text one word that the prompt cannot take for anything else.
func nameFrom(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, text)
}

func (src *source) addField(number int, raw, content string) error {
	if src.message == "" {
		word, _, _ := strings.Cut(content, " ")
		if near := names.Nearest(word, keywords); near != "" {
			return fmt.Errorf("expected `%s NAME`, found %.40q", near, content)
		}
		return errors.New("expected `layer NAME` and `message NAME` before the fields; `sigcon template new` makes a template from hex")
	}
	l, err := parseLine(content)
	if err != nil {
		return err
	}
	l.number = number
	if l.depth, err = src.depthOf(raw); err != nil {
		return err
	}
	if n := len(src.lines); n == maxLines {
		return fmt.Errorf("more than %d fields in one template", maxLines)
	} else if n > 0 && l.depth > src.lines[n-1].depth && src.lines[n-1].hasValue && !src.exact {
		return fmt.Errorf("this is indented under %s, which has a value of its own", src.lines[n-1].path)
	}
	src.lines = append(src.lines, l)
	return nil
}

func (src *source) depthOf(raw string) (int, error) {
	width := 0
	for _, c := range raw[:len(raw)-len(strings.TrimLeft(raw, " \t"))] {
		if width++; c == '\t' {
			width = (width + 7) &^ 7
		}
	}
	if n := len(src.indents); n == maxIndents {
		return 0, fmt.Errorf("fields nest more than %d deep", maxIndents)
	} else if n == 0 || width > src.indents[n-1] {
		src.indents = append(src.indents, width)
	}
	for depth, indent := range src.indents {
		if indent == width {
			src.indents = src.indents[:depth+1]
			return depth, nil
		}
	}
	return 0, errors.New("this line's indentation matches that of no line above it")
}

// indexOfMark finds the first word that begins with one of marks, or the end.
func indexOfMark(text, marks string) int {
	for i := range len(text) {
		if strings.IndexByte(marks, text[i]) >= 0 && (i == 0 || text[i-1] == ' ' || text[i-1] == '\t') {
			return i
		}
	}
	return len(text)
}

// parseLine reads PATH [= VALUE] [{NOTE ...}] [# COMMENT].
func parseLine(content string) (l line, err error) {
	end := strings.IndexAny(content+" ", " \t={")
	l.path = content[:end]
	rest, assigned := strings.CutPrefix(strings.TrimSpace(content[end:]), "=")
	switch rest = strings.TrimSpace(rest); {
	case l.path == "":
		return l, errors.New("expected the name of a field")
	case !assigned:
	case strings.HasPrefix(rest, `"`):
		l.hasValue = true
		if l.value, rest, err = cutQuoted(rest); err != nil {
			return l, err
		}
	case strings.HasPrefix(rest, "“"), len(rest) > 1 && rest[0] == '#' && rest[1] != ' ':
		return l, fmt.Errorf(`put the value %.40s between plain quotes (")`, rest)
	default:
		end = indexOfMark(rest, "{#!")
		l.value, rest = strings.TrimSpace(rest[:end]), rest[end:]
		l.hasValue = l.value != ""
		l.placeholder = strings.Contains(l.value, "?") && strings.Trim(l.value, "?0123456789abcdefABCDEF*#x ") == ""
	}
	if inside, ok := strings.CutPrefix(rest, "{"); ok {
		if rest, err = l.notes.parse(inside); err != nil {
			return l, err
		}
	}
	if indexOfMark(rest, "#!") != 0 {
		return l, fmt.Errorf("expected FIELD = VALUE, found %.40q after %.40q", rest, l.path)
	}
	return l, nil
}

func cutQuoted(text string) (value, rest string, err error) {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil {
		return "", "", fmt.Errorf("%.40s has no closing quote, or a wrong \\ escape", text)
	}
	value, err = strconv.Unquote(quoted)
	return value, strings.TrimSpace(text[len(quoted):]), err
}

// parse reads notes up to the closing brace, and returns what follows it.
func (n *notes) parse(text string) (rest string, err error) {
	for {
		text = strings.TrimLeft(text, " \t,")
		end := strings.IndexAny(text, " \t,=}")
		if end < 0 {
			return "", errors.New("this { has no }")
		}
		if text[0] == '}' {
			return strings.TrimSpace(text[1:]), nil
		}
		name, value := text[:end], ""
		var assigned bool
		text, assigned = strings.CutPrefix(strings.TrimSpace(text[end:]), "=")
		if text = strings.TrimSpace(text); assigned && strings.HasPrefix(text, `"`) {
			value, text, err = cutQuoted(text)
		} else if assigned {
			end = strings.IndexAny(text+" ", " \t,}")
			value, text = text[:end], text[end:]
		}
		if err == nil {
			err = n.set(strings.ToLower(name), strings.TrimSpace(value), value)
		}
		if err != nil {
			return "", err
		}
	}
}

func (n *notes) set(name, word, text string) error {
	lower := strings.ToLower(word)
	number := func(to *int) error {
		v, err := strconv.ParseUint(word, 10, 31)
		if *to = int(v); err != nil {
			return fmt.Errorf("%s=%.20s: expected a number from 0 up", name, word)
		}
		return nil
	}
	switch name {
	case "layer":
		n.Layer = lower
	case "protocol":
		n.Protocol = word
	case "direction":
		n.Direction = lower
	case "iei":
		n.IEI = lower
	case "fixed":
		n.Fixed = true
	case "length":
		n.Length = new(int)
		return number(n.Length)
	case "length_form":
		if n.LengthForm = indefiniteForm; lower != "indefinite" {
			return number(&n.LengthForm)
		}
	case "form":
		return number(&n.Form)
	case "alt":
		return number(&n.Alt)
	case "wire", "wire_value":
		if n.Wire == nil {
			n.Wire = &wire{}
		}
		if name == "wire" {
			n.Wire.Bits = lower
		} else {
			n.Wire.Value = text
		}
	default:
		return names.Unknown("note", name, noteNames)
	}
	return nil
}

func (n notes) String() string {
	var words []string
	add := func(name, value string) {
		if value != "" && value != "0" {
			words = append(words, name+"="+value)
		}
	}
	add("layer", n.Layer)
	add("protocol", n.Protocol)
	add("direction", n.Direction)
	add("iei", n.IEI)
	if n.Length != nil {
		words = append(words, "length="+strconv.Itoa(*n.Length))
	}
	if n.LengthForm == indefiniteForm {
		add("length_form", "indefinite")
	} else {
		add("length_form", strconv.Itoa(n.LengthForm))
	}
	add("form", strconv.Itoa(n.Form))
	add("alt", strconv.Itoa(n.Alt))
	if n.Fixed {
		words = append(words, "fixed")
	}
	if n.Wire != nil {
		words = append(words, "wire="+strconv.Quote(n.Wire.Bits), "wire_value="+strconv.Quote(n.Wire.Value))
	}
	if words == nil {
		return ""
	}
	return " {" + strings.Join(words, " ") + "}"
}

// String is the line as parseLine reads it, with its indentation.
func (l line) String() string {
	text := strings.Repeat("  ", l.depth) + l.path
	plain := l.value != "" && !strings.ContainsFunc(l.value, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '-'
	})
	switch {
	case l.placeholder || l.hasValue && plain:
		text += " = " + l.value
	case l.hasValue:
		text += " = " + strconv.Quote(l.value)
	}
	if text += l.notes.String(); l.comment != "" {
		text = fmt.Sprintf("%-47s # %s", text, l.comment)
	}
	return text
}
