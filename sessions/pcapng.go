package sessions

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"sigcon/sessions/internal/capture"
	"sigcon/trace"
)

// CaptureWriter writes a session's PDUs as pcapng: those of the tester's
// captured vtasks, and every edited one.
type CaptureWriter struct {
	out       *capture.Writer
	started   time.Time
	structure trace.Structure
	// edited are the latest edits, which the frames that carry them mention.
	edited []editedPDU
}

type editedPDU struct {
	trace.Event
	// awaited says that the tester has yet to receive it, and so to write it.
	awaited bool
}

// wireshark lists the layers that it has a dissector for.
var wireshark = []string{"l3", "ccch", "rsl", "bssap", "sccp", "tcap", "mtp3", "m3ua"}

// NewCaptureWriter writes the file's header at once.
func NewCaptureWriter(out io.Writer, header Header) (*CaptureWriter, error) {
	w, err := capture.NewWriter(out)
	return &CaptureWriter{out: w, started: header.Started, structure: header.Structure}, err
}

// Flush writes the frames so far.
func (w *CaptureWriter) Flush() error { return w.out.Flush() }

// Write adds the entry's PDU, if it is one for the capture.
func (w *CaptureWriter) Write(entry Entry) error {
	if entry.Structure != nil {
		w.structure = *entry.Structure
	}
	e := entry.Event
	if e == nil || e.Kind != trace.PDU {
		return nil
	}
	if e.Edit != nil {
		const kept = 16
		byReceiver := !e.Vtask.Tester && !e.Dropped() && w.peerCaptures(e.Vtask)
		w.edited = append(w.edited[max(0, len(w.edited)-kept):], editedPDU{*e, byReceiver})
		if byReceiver {
			return nil
		}
		return w.write(e, editComment(e))
	}
	if e.Sent { // from here on these octets are this PDU's, and no longer an edited one's
		w.edited = slices.DeleteFunc(w.edited, func(old editedPDU) bool { return old.Vtask == e.Vtask && bytes.Equal(old.Octets, e.Octets) })
	}
	// What one of the tester's nodes sends to another is written once, as sent.
	if !e.Vtask.Tester || !e.Vtask.Captured || !e.Sent && w.peerCaptures(e.Vtask) {
		return nil
	}
	return w.write(e, w.carriedEdits(e))
}

// peerCaptures reports whether the other end of v's PDUs is a captured vtask of the tester's.
func (w *CaptureWriter) peerCaptures(v *trace.Vtask) bool {
	return slices.ContainsFunc(w.structure.Vtasks, func(peer *trace.Vtask) bool {
		return peer.Tester && peer.Captured && peer.Node == v.PeerNode && peer.Layer == v.Layer
	})
}

func editComment(e *trace.Event) string {
	comment := fmt.Sprintf("%s %s: %s", e.Vtask.Layer, e.Name, e.Marks())
	if e.Edit.Rule != "" {
		comment += "\nrule: " + e.Edit.Rule
	}
	if e.Edit.Before != nil {
		comment += fmt.Sprintf("\nbefore: % x", e.Edit.Before)
	}
	return comment
}

// carriedEdits words the recent edits whose octets e holds.
func (w *CaptureWriter) carriedEdits(e *trace.Event) string {
	const window = 500 // events in which the layers below get to wrap a PDU
	var comments []string
	for i := range w.edited {
		switch old := &w.edited[i]; {
		case old.awaited && !e.Sent && bytes.Equal(e.Octets, old.Octets):
			old.awaited = false
			comments = append(comments, editComment(&old.Event))
		case old.Dropped(), e.Seq > old.Seq+window && old.Edit.Delay == 0, e.Time > old.Time+old.Edit.Delay+time.Second:
		case len(old.Octets) > 0 && len(e.Octets) > len(old.Octets) && bytes.Contains(e.Octets, old.Octets):
			comments = append(comments, fmt.Sprintf("carries %s %s: %s", old.Vtask.Layer, old.Name, old.Marks()))
		}
	}
	return strings.Join(comments, "\n")
}

func (w *CaptureWriter) write(e *trace.Event, comment string) error {
	p := capture.Packet{
		Time: w.started.Add(e.Time), Layer: e.Codec, Octets: e.Octets, Comment: comment,
		From: e.Vtask.Node, To: e.Vtask.PeerNode, Flow: capture.Outbound,
		Direction: capture.Direction(slices.Index(directions[:], e.Direction)),
	}
	if !e.Sent {
		p.From, p.To = p.To, p.From
	}
	if e.Sent != e.Vtask.Tester {
		p.Flow = capture.Inbound
	}
	if base, _, _ := strings.Cut(e.Codec, "-"); slices.Contains(wireshark, base) {
		p.Layer = base
	} else if !strings.HasPrefix(comment, e.Vtask.Layer+" "+e.Name) {
		p.Comment = strings.TrimSpace(e.Vtask.Layer + " " + e.Name + "\n" + comment)
	}
	for range 1 + copies(e) {
		if err := w.out.Write(p); err != nil {
			return err
		}
	}
	return nil
}

func copies(e *trace.Event) int {
	const most = 100 // a session file may claim anything
	if e.Edit == nil {
		return 0
	}
	return min(max(e.Edit.Copies, 0), most)
}

// WriteCapture writes the rest of a session as pcapng.
func WriteCapture(out io.Writer, r *Reader) error {
	w, err := NewCaptureWriter(out, r.Header)
	if err != nil {
		return err
	}
	err = r.Each(func(entry Entry) error {
		w.started = r.Header.Started // a capture's is known only from its first frame
		return w.Write(entry)
	})
	return errors.Join(err, w.Flush())
}
