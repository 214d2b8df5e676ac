package stack

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"sigcon/stack/internal/link"
	"sigcon/trace"
)

// A wire joins the lowest vtasks of two nodes. Only octets cross it, from
// entity to entity, so a link to another process can take its place.
var (
	// WireData carries one frame.
	WireData = NewPrimitive[None]("wire_data", Down, "")
	// WireUp says that frames can flow: after Start, or when the link connects.
	WireUp = NewPrimitive[None]("wire_up", Down, "")
	// WireDown says that the link was lost. WireUp follows when it is back.
	WireDown = NewPrimitive[None]("wire_down", Down, "")
)

// ErrLink marks an error as the link's.
var ErrLink = errors.New("link failed")

type linkState struct {
	link       *link.Link
	events     <-chan link.Event
	arrived    link.Event // taken from events, and not yet carried out
	hasArrived bool
	end        *Vtask
	endPort    *port
	status     LinkStatus
}

// LinkStatus describes the link. Without one, URL is empty and Ready is true.
type LinkStatus struct {
	URL, Role string
	Listening bool
	// Up says that a peer is connected, Ready that the protocols have greeted it.
	Up, Ready bool
	// Problem is the latest reason for being down.
	Problem string
	// Heard is when the latest frame came.
	Heard time.Duration
}

// Link describes the link.
func (s *Stack) Link() LinkStatus { return s.status }

// SetReady says whether the far end is ready for procedures. With a link, the
// console holds procedures back until a vtask has said so.
func (s *Stack) SetReady(ready bool) { s.status.Ready = ready || s.link == nil }

// Disconnect gives up on the link's present peer, if there is one.
func (s *Stack) Disconnect(reason error) {
	if s.link != nil {
		s.link.Disconnect(reason)
	}
}

// Close sends what the link has queued, and closes it.
func (s *Stack) Close() {
	if s.link != nil {
		s.link.Close()
	}
}

func (s *Stack) openWires() error {
	for _, v := range s.vtasks {
		for _, p := range v.ports {
			switch {
			case !p.wire:
			case p.far != nil:
				v.wireSignal(p, WireUp.signal, nil)
			case s.end != nil:
				return fmt.Errorf("role %s cuts more than one wire", s.config.Role)
			default:
				s.end, s.endPort = v, p
			}
		}
	}
	url := cmp.Or(s.config.Listen, s.config.Connect)
	s.status = LinkStatus{URL: url, Role: s.config.Role, Listening: s.config.Listen != "", Ready: url == ""}
	if url == "" {
		return nil
	}
	if s.end == nil {
		return fmt.Errorf("role %q cuts no wire, so a link has nothing to carry", s.config.Role)
	}
	address, err := link.ParseURL(url, s.def.Schemes)
	if err != nil {
		return err
	}
	open := link.Connect
	if s.status.Listening {
		open = link.Listen
	}
	if s.link, err = open(address); err != nil {
		return fmt.Errorf("%w: %w", ErrLink, err)
	}
	s.events = s.link.Events()
	return nil
}

func (v *Vtask) wireSignal(p *port, sig *signal, data []byte) {
	if v.entity.table.takes(sig) {
		v.stack.enqueue(&Message{signal: sig, Data: data, to: v, iface: p.name})
	}
}

func (s *Stack) transmit(frame []byte) {
	if err := s.link.Send(frame); err != nil {
		s.report(trace.Warning, "a frame of %d octets is lost: %v", len(frame), err)
	}
}

// nextArrival is the time of the link's oldest waiting event.
func (s *Stack) nextArrival() time.Duration {
	if !s.hasArrived {
		select {
		case s.arrived = <-s.events:
			s.hasArrived = true
		default:
			return never
		}
	}
	return s.arrived.At.Sub(s.origin)
}

// receive carries out the event that nextArrival found.
func (s *Stack) receive() {
	e := s.arrived
	s.hasArrived = false
	switch e.Kind {
	case link.Frame:
		s.status.Heard = s.now
		s.end.wireSignal(s.endPort, WireData.signal, e.Octets)
	case link.Up:
		s.status.Up, s.status.Problem = true, ""
		s.report(trace.Notice, "up: %s", s.status.URL)
		s.end.wireSignal(s.endPort, WireUp.signal, nil)
	case link.Down:
		s.status.Up, s.status.Ready, s.status.Problem = false, false, e.Err.Error()
		s.report(trace.Warning, "down: %v", e.Err)
		s.end.wireSignal(s.endPort, WireDown.signal, nil)
	case link.Problem:
		s.status.Problem = e.Err.Error()
		s.report(trace.Warning, "%v", e.Err)
	}
}

func (s *Stack) report(kind trace.Kind, format string, args ...any) {
	s.Emit(trace.Event{Kind: kind, Task: "LINK", Text: fmt.Sprintf(format, args...)})
}
