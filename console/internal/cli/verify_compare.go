package cli

import (
	"cmp"
	"maps"
	"slices"

	"sigcon/codec"
	"sigcon/internal/onwire"
	"sigcon/sessions"
	"sigcon/trace"
)

// pairing finds, for each PDU of a second run, the recorded one that it is to be the same as.
type pairing interface {
	add(e *trace.Event)
	// rest says that the stack has nothing queued. With skip, what came since it last had is not compared.
	rest(skip bool)
	// left returns a recorded PDU that has no partner yet, or nil.
	left() *trace.Event
}

// pairs hears of each pair. recorded is nil if there is none.
type pairs func(recorded, now *trace.Event)

// inSequence pairs all PDUs as they come. It reads the file as it goes, so that memory stays flat.
type inSequence struct {
	recorded pduStream
	pair     pairs
	ahead    *trace.Event
	err      *error
}

func (s *inSequence) add(e *trace.Event) {
	if e.Kind == trace.PDU {
		recorded := s.left()
		s.ahead = nil
		s.pair(recorded, new(*e))
	}
}

func (s *inSequence) rest(bool) {}

func (s *inSequence) left() *trace.Event {
	if s.ahead == nil && *s.err == nil {
		s.ahead, *s.err = s.recorded.next()
	}
	return s.ahead
}

// byMobile pairs what a real peer has sent on layer 3. Its timing decides the
// order between mobiles and between layers, so each of those is paired by itself.
type byMobile struct {
	pair     pairs
	log      onwire.Log
	detailed bool
	recorded map[thread][]*trace.Event
}

type thread struct {
	mobile int
	layer  string
}

func pairByMobile(recorded *session, defs *codec.Defs, pair pairs) (*byMobile, error) {
	b := &byMobile{pair: pair, detailed: recorded.Header.Detailed, recorded: map[thread][]*trace.Event{}}
	b.log = onwire.Log{Defs: recorded.defs, Structure: recorded.Header.Structure}
	keep := func(skip bool) {
		for _, p := range b.answers(skip) {
			b.recorded[b.threadOf(p)] = append(b.recorded[b.threadOf(p)], &p.Event)
		}
	}
	err := recorded.Each(func(entry sessions.Entry) error {
		switch {
		case entry.Event != nil:
			b.log.Add(entry.Event)
		case entry.Done != nil && !entry.Done.Queued:
			keep(entry.Done.Sweep != nil)
		}
		return nil
	})
	keep(false)
	b.log = onwire.Log{Defs: defs, Structure: recorded.Header.Structure}
	return b, err
}

func (b *byMobile) answers(skip bool) []*onwire.PDU {
	return slices.DeleteFunc(b.log.Settle(0), func(p *onwire.PDU) bool {
		return skip || !p.IsAnswer() || b.log.IsIncidental(p)
	})
}

func (b *byMobile) threadOf(p *onwire.PDU) thread {
	if !b.detailed {
		return thread{layer: p.Home.Layer}
	}
	return thread{p.Mobile, p.Home.Layer}
}

func (b *byMobile) add(e *trace.Event) { b.log.Add(e) }

func (b *byMobile) rest(skip bool) {
	for _, p := range b.answers(skip) {
		var recorded *trace.Event
		if queue := b.recorded[b.threadOf(p)]; len(queue) > 0 {
			recorded, b.recorded[b.threadOf(p)] = queue[0], queue[1:]
		}
		b.pair(recorded, &p.Event)
	}
}

func (b *byMobile) left() *trace.Event {
	maps.DeleteFunc(b.recorded, func(_ thread, queue []*trace.Event) bool { return len(queue) == 0 })
	if len(b.recorded) == 0 {
		return nil
	}
	queues := slices.Collect(maps.Values(b.recorded))
	return slices.MinFunc(queues, func(a, b []*trace.Event) int { return cmp.Compare(a[0].Seq, b[0].Seq) })[0]
}
