package sessions

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sigcon/codec"
	_ "sigcon/internal/testenv/seeded"
	"sigcon/trace"
)

var testHeader = Header{Structure: trace.Structure{Stack: "gsm", Vtasks: []*trace.Vtask{{Name: "MM", Layer: "MM", Tester: true, Layer3: true, Captured: true}}}}

func randomEvent(t *rapid.T) *trace.Event {
	text, octets := rapid.String(), rapid.SliceOfN(rapid.Byte(), 1, 20)
	e := &trace.Event{
		Seq: rapid.Uint64().Draw(t, "seq"), Time: time.Duration(rapid.Int64Min(0).Draw(t, "time")), Vtask: testHeader.Structure.Vtasks[0],
		Kind: trace.Kind(rapid.IntRange(0, int(trace.Note)).Draw(t, "kind")), Sent: rapid.Bool().Draw(t, "sent"),
		Task: text.Draw(t, "task"), Interface: text.Draw(t, "interface"), Name: text.Draw(t, "name"), Text: text.Draw(t, "text"),
		Codec: "l3", Direction: codec.Direction(rapid.IntRange(0, 2).Draw(t, "direction")), Octets: octets.Draw(t, "octets"),
		Result: &trace.Result{Mobile: rapid.Int().Draw(t, "ms"), Cause: text.Draw(t, "cause")},
	}
	if rapid.Bool().Draw(t, "detail") {
		e.Params = trace.ParamList{{Name: text.Draw(t, "param"), Value: text.Draw(t, "value")}, {Name: "b"}}
		e.Faults = []codec.Fault{{Path: text.Draw(t, "path"), Bit: 9, Cause: "why", Kind: codec.MissingMandatory}}
		e.Edit = &trace.Edit{Rule: text.Draw(t, "rule"), Before: octets.Draw(t, "before"), Injected: true, Dropped: true, Copies: 2, Delay: 5}
	}
	return e
}

func write(t rapid.TB, entries ...Entry) []byte {
	var file bytes.Buffer
	w, err := NewWriter(&file, testHeader)
	for _, entry := range entries {
		err = errors.Join(err, w.Write(entry))
	}
	if err = errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func readAll(file []byte) (entries []Entry, remarks []string, err error) {
	r, err := Open("s", bytes.NewReader(file), codec.New())
	if err != nil {
		return nil, nil, err
	}
	err = r.Each(func(entry Entry) error {
		entries = append(entries, entry)
		return nil
	})
	return entries, r.Remarks, err
}

func TestEntriesReadBackAndSurviveACut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := []Entry{
			{Event: randomEvent(t), Setup: true}, {File: &File{Name: "f", Text: "a\n"}},
			{Done: &Done{Time: 1, Error: "e", Taken: []uint64{3}}}, {Event: randomEvent(t)},
		}
		file := write(t, want...)
		if got, remarks, err := readAll(file); err != nil || remarks != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v, %v from\n%s", got, remarks, err, file)
		}
		cut := file[:rapid.IntRange(bytes.IndexByte(file, '\n')+1, len(file)).Draw(t, "cut")]
		whole := bytes.Count(file[:min(len(cut)+1, len(file))], []byte("\n")) - 1
		torn := !bytes.HasSuffix(cut, []byte("\n")) && file[len(cut)] != '\n'
		got, remarks, err := readAll(cut)
		if err != nil || len(got) != whole || torn != (remarks != nil) {
			t.Fatalf("got %d entries, %v, %v; want %d from\n%s", len(got), remarks, err, whole, cut)
		}
	})
}

func TestDamageInTheMiddleNamesItsLine(t *testing.T) {
	for line, want := range map[string]string{
		`{"seq":`:                    "s:2: unexpected end of JSON input",
		`{"kind":"pdu","vtask":"X"}`: `s:2: vtask "X" is not in the session's structure`,
		`{"kind":"pdx"}`:             `s:2: unknown kind of event "pdx"`,
		`{}`:                         "s:2: expected one of the keys kind, done, file, defs or structure",
	} {
		if _, _, err := readAll(append(write(t), line+"\n{}\n"...)); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

// FuzzSession takes a damaged session through every consumer.
func FuzzSession(f *testing.F) {
	mm := testHeader.Structure.Vtasks[0]
	f.Add(write(f,
		Entry{Event: &trace.Event{Seq: 1, Kind: trace.Command, Text: "lu"}},
		Entry{Event: &trace.Event{Seq: 2, Vtask: mm, Name: "X", Codec: "l3", Octets: []byte{5, 4, 11}, Edit: &trace.Edit{Before: []byte{5}}}},
		Entry{Event: &trace.Event{Seq: 3, Vtask: mm, Kind: trace.Outcome, Result: &trace.Result{}}},
		Entry{File: &File{Name: "f", Text: "x"}}, Entry{Done: &Done{Error: "e", Acted: true, FirstMatch: 2}}))
	f.Fuzz(func(t *testing.T, file []byte) {
		entries, _, _ := readAll(file)
		printer := trace.Printer{Defs: codec.New()}
		for _, entry := range entries {
			if entry.Event != nil && strings.ContainsAny(string(printer.Append(nil, entry.Event, trace.MaxLevel)), "\x1b\a\r") {
				t.Errorf("a control character in the trace of %+v", entry.Event)
			}
		}
		if r, err := Open("s", bytes.NewReader(file), codec.New()); err == nil {
			_ = WriteScript(io.Discard, r, strconv.Quote) // it may well be damaged further on
			r, _ = Open("s", bytes.NewReader(file), codec.New())
			_ = WriteCapture(io.Discard, r)
		}
	})
}
