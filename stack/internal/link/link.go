// Package link carries frames to and from one peer in another process. It
// never blocks its caller, and keeps trying to get a lost peer back.
package link

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"
)

// Kind says what an Event reports.
type Kind uint8

// The kinds of event. Frames come between an Up and its Down.
const (
	Frame Kind = iota
	Up
	Down
	Problem
)

// Event is news from the link.
type Event struct {
	Kind   Kind
	At     time.Time
	Octets []byte
	Err    error
}

const (
	queuedEvents = 1024
	firstRetry   = 100 * time.Millisecond
	lastRetry    = 5 * time.Second
	dialTimeout  = 5 * time.Second
)

// Link is one end of a connection that may come and go.
type Link struct {
	address Address
	events  chan Event
	peer    atomic.Pointer[peer]
	closing context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func newLink(a Address) *Link {
	l := &Link{address: a, events: make(chan Event, queuedEvents)}
	l.closing, l.cancel = context.WithCancel(context.Background())
	return l
}

// Connect dials until it gets through, and again after each loss, with back-off.
func Connect(a Address) (*Link, error) {
	if a.network == "sctp" {
		if err := checkSCTP(a); err != nil {
			return nil, err
		}
	}
	l := newLink(a)
	l.running.Go(l.keepDialling)
	return l, nil
}

func (l *Link) keepDialling() {
	reported := ""
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		conn, err := l.dial()
		if err == nil {
			connected := time.Now()
			l.serve(l.adopt(conn))
			if reported = ""; time.Since(connected) > time.Second {
				pause = firstRetry
			}
		} else if logrus.WithError(err).Debug("dial failed"); err.Error() != reported {
			reported = err.Error()
			l.post(Event{Kind: Problem, Err: fmt.Errorf("cannot connect, and will keep trying: %w", err)})
		}
		select {
		case <-l.closing.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (l *Link) dial() (net.Conn, error) {
	if l.address.network == "sctp" {
		return dialSCTP(l.address)
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	return dialer.DialContext(l.closing, l.address.network, l.address.address)
}

// Listen accepts one peer at a time.
func Listen(a Address) (*Link, error) {
	listener, err := listen(a)
	if err != nil {
		return nil, err
	}
	l := newLink(a)
	l.running.Go(func() {
		<-l.closing.Done()
		_ = listener.Close()
	})
	go l.keepAccepting(listener) // not waited for: an SCTP accept outlasts its listener
	return l, nil
}

func listen(a Address) (net.Listener, error) {
	switch a.network {
	case "sctp":
		return listenSCTP(a)
	case "unix":
		removeStaleSocket(a.address)
	}
	return net.Listen(a.network, a.address)
}

// removeStaleSocket clears away what a killed listener left, and nothing else.
func removeStaleSocket(path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	if conn, err := net.Dial("unix", path); err == nil {
		_ = conn.Close()
		return
	}
	_ = os.Remove(path)
}

func (l *Link) keepAccepting(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			if l.closing.Err() == nil {
				l.post(Event{Kind: Problem, Err: fmt.Errorf("no longer listening: %w", err)})
			}
			return
		}
		if old := l.peer.Load(); old != nil {
			select {
			case <-old.gone: // it has reconnected faster than we saw it go
			case <-time.After(firstRetry):
				_ = conn.Close()
				l.post(Event{Kind: Problem, Err: errors.New("refused a second peer: one is connected")})
				continue
			}
		}
		go l.serve(l.adopt(conn))
	}
}

func (l *Link) post(e Event) {
	e.At = time.Now()
	select {
	case l.events <- e:
	case <-l.closing.Done():
	}
}

// Events gives the link's news in order.
func (l *Link) Events() <-chan Event { return l.events }

// Send queues a frame.
func (l *Link) Send(frame []byte) error {
	p := l.peer.Load()
	switch {
	case p == nil:
		return errors.New("the link is down")
	case len(frame) > maxFrame:
		return fmt.Errorf("the limit is %d octets", maxFrame)
	}
	p.send(frame)
	return nil
}

// Disconnect drops the present peer. The reason comes back in a Down event.
func (l *Link) Disconnect(reason error) {
	if p := l.peer.Load(); p != nil {
		p.fail(reason)
	}
}

// Close gives queued frames a moment to leave, then ends the link.
func (l *Link) Close() {
	if p := l.peer.Load(); p != nil {
		p.drain()
	}
	l.cancel()
	l.Disconnect(net.ErrClosed)
	l.running.Wait()
}
