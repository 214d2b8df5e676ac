package tui

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sigcon/codec"
)

type editMode uint8

const (
	notEditing editMode = iota
	editingField
	editingOctets
)

// editor changes a draft of the held PDU. Only an `edit` command changes the
// PDU itself, so that a session has every change.
type editor struct {
	mode editMode
	held int // the PDU's number
	// draft is shown in place of the PDU's octets, until the Shell has caught up.
	draft, base []byte
	drafted     bool
	problem     string
	// released says that a changed PDU has just been sent or dropped.
	released bool

	name, path string
	line       line
	untouched  bool // the first character replaces the old value
	nibble     int
}

func (ed *editor) octets(h *heldPDU) []byte {
	if ed.drafted {
		return ed.draft
	}
	return h.event.Octets
}

// stop abandons what is being typed.
func (ed *editor) stop() {
	if ed.mode != notEditing {
		*ed = editor{held: ed.held, draft: ed.base, drafted: true}
	}
}

// follow drops a draft whose PDU has gone.
func (ed *editor) follow(h *heldPDU) {
	if h == nil {
		*ed = editor{released: ed.released}
	} else if h.id != ed.held {
		*ed = editor{held: h.id}
	}
}

// settle drops a draft that the Shell has taken or refused.
func (ed *editor) settle() {
	if ed.mode == notEditing {
		ed.drafted = false
	}
}

func (m *model) startEditing(mode editMode) error {
	h := m.state.held
	if h == nil {
		return errors.New("no PDU is held: see `hold`")
	}
	m.focusHeld()
	e, octets := m.entry(), m.editor.octets(h)
	ed := editor{mode: mode, held: h.id, base: octets, draft: bytes.Clone(octets), drafted: true}
	switch {
	case e != nil && mode == editingField:
		ed.name, ed.path, ed.untouched = e.name, e.path, true
		ed.line.set(e.text)
	case e != nil:
		ed.nibble = e.bit / 4
	default:
		ed.mode = editingOctets
	}
	m.editor = ed
	return nil
}

// focusHeld brings the held PDU into the inspector, and gives that the keys.
func (m *model) focusHeld() {
	m.picker.following = true
	m.focus(m.inspector)
	m.inspect()
}

func (m *model) editKey(key tea.KeyPressMsg) {
	ed := &m.editor
	switch name := key.String(); {
	case name == "esc", name == "ctrl+c":
		ed.stop()
	case name == "enter":
		m.keepEdit()
	case ed.mode == editingOctets:
		ed.octetKey(name, m.octetsPerRow)
		m.inspect()
		m.selectBit(4 * ed.nibble)
	default:
		if ed.untouched && (key.Text != "" || name == "backspace") {
			ed.line.set("")
		}
		ed.line.press(key)
		m.preview()
	}
}

func (m *model) editPaste(text string) {
	ed := &m.editor
	if ed.mode == editingOctets {
		for _, r := range strings.NewReplacer("0x", "", "-", "", "+", "").Replace(text) {
			ed.octetKey(string(r), 0)
		}
		return
	}
	if ed.untouched {
		ed.line.set("")
	}
	ed.line.insert(strings.TrimSpace(text))
	m.preview()
}

// preview encodes the value typed so far.
func (m *model) preview() {
	ed, e := &m.editor, m.state.held.event
	e.Octets, ed.untouched = ed.base, false
	ed.draft, ed.problem = ed.base, ""
	pdu := e.Decode(m.printer.Defs)
	if pdu == nil {
		return
	}
	if octets, err := pdu.Set(codec.Text(ed.path, ed.line.String())); err != nil {
		ed.problem = err.Error()
	} else {
		ed.draft = octets
	}
}

func (ed *editor) octetKey(key string, perRow int) {
	at := ed.nibble / 2
	moves := map[string]int{
		"left": -1, "right": 1, "up": -2 * perRow, "down": 2 * perRow, "home": -ed.nibble, "end": 2 * len(ed.draft),
	}
	switch digit, err := strconv.ParseUint(key, 16, 4); {
	case err == nil && len(key) == 1 && at < codec.MaxOctets:
		if at == len(ed.draft) {
			ed.draft = append(ed.draft, 0)
		}
		shift := 4 * (1 - ed.nibble%2)
		ed.draft[at] = ed.draft[at]&^(0xf<<shift) | byte(digit)<<shift
		ed.nibble++
	case (key == "+" || key == "insert") && len(ed.draft) < codec.MaxOctets:
		ed.draft, ed.nibble = slices.Insert(ed.draft, at, 0), 2*at
	case (key == "-" || key == "delete") && at < len(ed.draft):
		ed.draft, ed.nibble = slices.Delete(ed.draft, at, at+1), 2*at
	case key == "backspace" && at > 0:
		ed.draft, ed.nibble = slices.Delete(ed.draft, at-1, at), 2*(at-1)
	default:
		ed.nibble = clamp(ed.nibble+moves[key], 0, 2*len(ed.draft))
	}
}

// keepEdit words the draft as an `edit` command.
func (m *model) keepEdit() {
	ed := &m.editor
	switch {
	case ed.problem != "":
		return
	case bytes.Equal(ed.draft, ed.base):
	case ed.mode == editingField:
		m.send("edit SET:"+ed.path+"="+quote(ed.line.String()), true)
	default:
		m.send("edit "+octetOps(ed.base, ed.draft), true)
	}
	*ed = editor{held: ed.held, draft: ed.draft, drafted: true}
}

// quote writes a value so that both the console and the message editor read it as one word.
func quote(text string) string {
	if strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789_-.+*") == "" {
		return text
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`).Replace(text) + `"`
}

// octetOps are msgedit operations that turn before into after, which differ.
func octetOps(before, after []byte) string {
	head, tail := unchanged(before, after)
	removed, added := len(before)-head-tail, after[head:len(after)-tail]
	var ops []string
	if head > 0 {
		ops = append(ops, fmt.Sprintf("S:%d", head))
	}
	verb := "R"
	if removed != len(added) {
		if verb = "I"; removed > 0 {
			ops = append(ops, fmt.Sprintf("D:%d", removed))
		}
	}
	if len(added) > 0 {
		ops = append(ops, fmt.Sprintf("%s:%d;%s", verb, len(added), strings.ReplaceAll(fmt.Sprintf("% x", added), " ", ";")))
	}
	return strings.Join(ops, " ")
}
