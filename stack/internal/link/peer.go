package link

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/sirupsen/logrus"
)

const (
	queuedFrames = 1 << 14
	writeBatch   = 64 << 10
	stallTime    = 5 * time.Second
	drainTime    = time.Second
)

// peer is one connection of a link.
type peer struct {
	conn    net.Conn
	frames  chan []byte // nil asks the writer to stop
	written chan struct{}
	gone    chan struct{} // closed once its Down event is posted
	ended   context.Context
	fail    context.CancelCauseFunc
}

func (l *Link) adopt(conn net.Conn) *peer {
	p := &peer{conn: conn, frames: make(chan []byte, queuedFrames), written: make(chan struct{}), gone: make(chan struct{})}
	p.ended, p.fail = context.WithCancelCause(l.closing)
	context.AfterFunc(p.ended, func() { _ = conn.Close() })
	l.peer.Store(p)
	return p
}

func (l *Link) serve(p *peer) {
	logrus.WithField("peer", p.conn.RemoteAddr()).Info("link up")
	l.post(Event{Kind: Up})
	go p.write(l.address)
	for r := bufio.NewReaderSize(streamOf(p.conn), writeBatch); ; {
		frame, err := l.address.framing.read(r)
		if err != nil {
			p.fail(err)
			break
		}
		l.post(Event{Kind: Frame, Octets: frame})
	}
	logrus.WithError(context.Cause(p.ended)).Info("link down")
	l.post(Event{Kind: Down, Err: context.Cause(p.ended)})
	l.peer.Store(nil)
	close(p.gone)
}

func (p *peer) send(frame []byte) {
	if frame == nil {
		frame = []byte{}
	}
	select {
	case p.frames <- frame:
	default:
		p.fail(fmt.Errorf("the peer has stalled: %d frames wait for it", queuedFrames))
	}
}

func (p *peer) write(a Address) {
	defer close(p.written)
	var batch []byte
	stream := streamOf(p.conn)
	for stop := false; !stop; {
		select {
		case <-p.ended.Done():
			return
		case frame := <-p.frames:
			if stop = frame == nil; !stop {
				batch = a.framing.append(batch, frame)
			}
		}
		// SCTP keeps message boundaries, so it gets one frame a write.
		if len(batch) == 0 || !stop && a.network != "sctp" && len(p.frames) > 0 && len(batch) < writeBatch {
			continue
		}
		_ = p.conn.SetWriteDeadline(time.Now().Add(stallTime)) // SCTP has none; its queue fills up instead
		if _, err := stream.Write(batch); errors.Is(err, os.ErrDeadlineExceeded) {
			p.fail(fmt.Errorf("the peer has stalled: it read nothing for %v", stallTime))
		} else if err != nil {
			p.fail(err)
		}
		batch = batch[:0]
	}
}

func (p *peer) drain() {
	select {
	case p.frames <- nil:
	default:
	}
	select {
	case <-p.written:
	case <-time.After(drainTime):
	}
}
