// Package segments joins the segments of connectionless SCCP messages (ITU-T
// Q.714, 4.1.1.2), for the decoder and for the live stacks.
package segments

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// MaxOpen is how many messages may be incomplete at once. With 16 segments a
// message, it bounds the memory.
const MaxOpen = 1024

// Key tells one segmented message from the others.
type Key struct {
	Calling        string // the calling party address, as octets
	OPC, Reference uint32
}

// Segment is one XUDT's or LUDT's share of a message.
type Segment struct {
	Key
	First     bool
	Remaining int
	Data      []byte
}

type partial struct {
	key       Key
	began     time.Duration
	remaining int
	data      []byte
}

// Joiner holds incomplete messages. The zero value is ready.
type Joiner struct {
	open []*partial // the oldest first
}

// Len counts the incomplete messages.
func (j *Joiner) Len() int { return len(j.open) }

// Add takes a segment that came at a time, and returns the whole message if
// that completes it. An error says that some message was given up.
func (j *Joiner) Add(s Segment, now time.Duration) (whole []byte, done bool, err error) {
	i := slices.IndexFunc(j.open, func(p *partial) bool { return p.key == s.Key })
	if s.First {
		return j.begin(s, i, now)
	}
	if i < 0 {
		return nil, false, errors.New("its first segment is missing")
	}
	p := j.open[i]
	if p.remaining--; s.Remaining != p.remaining {
		j.drop(i)
		return nil, false, fmt.Errorf("a segment says that %d remain: expected %d", s.Remaining, p.remaining)
	}
	if p.data = append(p.data, s.Data...); p.remaining > 0 {
		return nil, false, nil
	}
	j.drop(i)
	return p.data, true, nil
}

func (j *Joiner) begin(s Segment, earlier int, now time.Duration) (whole []byte, done bool, err error) {
	if earlier >= 0 {
		j.drop(earlier)
		err = errors.New("a new first segment came before its last one")
	}
	if s.Remaining == 0 {
		return s.Data, true, err
	}
	if len(j.open) == MaxOpen {
		j.drop(0)
		err = fmt.Errorf("it is the oldest of more than %d incomplete ones", MaxOpen)
	}
	j.open = append(j.open, &partial{s.Key, now, s.Remaining, slices.Clone(s.Data)})
	return nil, false, err
}

func (j *Joiner) drop(i int) { j.open = slices.Delete(j.open, i, i+1) }

// Expire gives up the messages that began at or before a time, and counts them.
func (j *Joiner) Expire(limit time.Duration) (count int) {
	for ; len(j.open) > 0 && j.open[0].began <= limit; count++ {
		j.drop(0)
	}
	return count
}

// Oldest is when the oldest incomplete message began. There must be one.
func (j *Joiner) Oldest() time.Duration { return j.open[0].began }
