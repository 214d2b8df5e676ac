package sessions

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"reflect"
	"strconv"
	"time"

	"sigcon/codec"
	"sigcon/trace"
)

// line is an Entry as JSON. appendEvent writes the same keys by hand, as it
// runs for every event.
type line struct {
	File      *File            `json:"file,omitempty"`
	Defs      *File            `json:"defs,omitempty"`
	Structure *trace.Structure `json:"structure,omitempty"`
	Done      *Done            `json:"done,omitempty"`

	Seq       uint64          `json:"seq,omitempty"`
	Time      time.Duration   `json:"t,omitempty"`
	Kind      *trace.Kind     `json:"kind,omitempty"`
	Setup     bool            `json:"setup,omitempty"`
	Vtask     string          `json:"vtask,omitempty"`
	Task      string          `json:"task,omitempty"`
	Mobile    int             `json:"ms,omitempty"`
	Interface string          `json:"interface,omitempty"`
	Sent      bool            `json:"sent,omitempty"`
	Name      string          `json:"name,omitempty"`
	Text      string          `json:"text,omitempty"`
	Codec     string          `json:"codec,omitempty"`
	Direction codec.Direction `json:"direction,omitempty"`
	Octets    hexBytes        `json:"hex,omitempty"`
	Params    trace.ParamList `json:"params,omitempty"`
	Faults    []codec.Fault   `json:"faults,omitempty"`
	Edit      *editJSON       `json:"edit,omitempty"`
	Result    *trace.Result   `json:"result,omitempty"`
}

type editJSON struct {
	Rule     string        `json:"rule,omitempty"`
	Before   *hexBytes     `json:"before,omitempty"`
	Injected bool          `json:"injected,omitempty"`
	Dropped  bool          `json:"dropped,omitempty"`
	Copies   int           `json:"copies,omitempty"`
	Delay    time.Duration `json:"delay,omitempty"`
}

type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode([]byte{}, text)
	return err
}

// Writer writes a session as JSON Lines. Only whole lines reach the output.
// Its first error is final, and every later call returns it.
type Writer struct {
	out    io.Writer
	buffer []byte
	err    error

	params []trace.Param
	recent [8]struct {
		params trace.Params
		text   []byte
	}
	newest int
}

const flushAt = 256 << 10

// NewWriter writes the header at once.
func NewWriter(out io.Writer, header Header) (*Writer, error) {
	w := &Writer{out: out}
	header.Version = Version
	w.appendJSON(header)
	w.buffer = append(w.buffer, '\n')
	return w, w.Flush()
}

// Write adds an entry.
func (w *Writer) Write(entry Entry) error {
	if entry.Event != nil {
		w.appendEvent(entry.Event, entry.Setup)
	} else {
		w.appendJSON(line{File: entry.File, Defs: entry.Defs, Structure: entry.Structure, Done: entry.Done})
	}
	if w.buffer = append(w.buffer, '\n'); len(w.buffer) >= flushAt {
		return w.Flush()
	}
	return w.err
}

// Flush hands the lines so far to the output.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.out.Write(w.buffer)
	}
	w.buffer = w.buffer[:0]
	return w.err
}

func (w *Writer) appendJSON(value any) {
	text, err := json.Marshal(value)
	if w.buffer = append(w.buffer, text...); w.err == nil {
		w.err = err
	}
}

func (w *Writer) raw(text string) { w.buffer = append(w.buffer, text...) }

var needsEscape = func() (table [256]uint8) {
	for c := range table {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			table[c] = 1
		}
	}
	return table
}()

func (w *Writer) quoted(text string) {
	special := uint8(0)
	for i := range len(text) {
		special |= needsEscape[text[i]]
	}
	if special != 0 {
		w.appendJSON(text)
		return
	}
	w.buffer = append(append(append(w.buffer, '"'), text...), '"')
}

func (w *Writer) optional(key, text string) {
	if text != "" {
		w.raw(key)
		w.quoted(text)
	}
}

func (w *Writer) appendEvent(e *trace.Event, setup bool) {
	w.buffer = strconv.AppendUint(append(w.buffer, `{"seq":`...), e.Seq, 10)
	w.buffer = strconv.AppendInt(append(w.buffer, `,"t":`...), int64(e.Time), 10)
	w.optional(`,"kind":`, e.Kind.String())
	if setup {
		w.raw(`,"setup":true`)
	}
	if e.Vtask != nil {
		w.optional(`,"vtask":`, e.Vtask.Name)
	}
	w.optional(`,"task":`, e.Task)
	if e.Mobile != 0 && (e.Kind == trace.PDU || e.Kind == trace.Held) {
		w.buffer = strconv.AppendInt(append(w.buffer, `,"ms":`...), int64(e.Mobile), 10)
	}
	w.optional(`,"interface":`, e.Interface)
	if e.Sent {
		w.raw(`,"sent":true`)
	}
	w.optional(`,"name":`, e.Name)
	w.optional(`,"text":`, e.Text)
	w.optional(`,"codec":`, e.Codec)
	w.optional(`,"direction":`, e.Direction.String())
	if len(e.Octets) > 0 {
		w.buffer = append(hex.AppendEncode(append(w.buffer, `,"hex":"`...), e.Octets), '"')
	}
	if e.Params != nil {
		w.appendParams(e.Params)
	}
	if len(e.Faults) > 0 {
		w.raw(`,"faults":`)
		w.appendJSON(e.Faults)
	}
	if edit := e.Edit; edit != nil {
		out := editJSON{edit.Rule, nil, edit.Injected, edit.Dropped, edit.Copies, edit.Delay}
		if edit.Before != nil {
			out.Before = (*hexBytes)(&edit.Before)
		}
		w.raw(`,"edit":`)
		w.appendJSON(out)
	}
	if e.Result != nil {
		w.raw(`,"result":`)
		w.appendJSON(e.Result)
	}
	w.raw("}")
}

func (w *Writer) appendParams(params trace.Params) {
	// A primitive is sent and soon received, or passed on, with the very same parameters.
	isPointer := reflect.TypeOf(params).Kind() == reflect.Pointer
	for i := range w.recent {
		if isPointer && w.recent[i].params == params {
			w.buffer = append(w.buffer, w.recent[i].text...)
			return
		}
	}
	start, opening := len(w.buffer), `,"params":[{"name":`
	w.params = params.AppendTo(w.params[:0])
	for _, p := range w.params {
		w.raw(opening)
		w.quoted(p.Name)
		w.raw(`,"value":`)
		w.quoted(p.Value)
		opening = `},{"name":`
	}
	if len(w.params) > 0 {
		w.raw("}]")
		w.newest = (w.newest + 1) % len(w.recent)
		slot := &w.recent[w.newest]
		slot.params, slot.text = params, append(slot.text[:0], w.buffer[start:]...)
	}
}
