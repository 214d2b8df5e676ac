package trace

import "iter"

// HistorySize is how many events the console keeps.
const HistorySize = 1 << 17

const chunkSize = 1 << 10

// History keeps the latest events of a stream. Positions count every event
// ever added, from 0, so they stay valid while old events are dropped.
type History struct {
	chunks []*[chunkSize]Event // allocated as needed, so a short run stays small
	size   int
	end    int
}

// NewHistory makes a History of at most size events.
func NewHistory(size int) *History {
	return &History{size: size, chunks: make([]*[chunkSize]Event, size/chunkSize+1)}
}

// Add copies e in, over the oldest event if the history is full.
func (h *History) Add(e *Event) {
	slot := h.end % h.size
	if h.chunks[slot/chunkSize] == nil {
		h.chunks[slot/chunkSize] = new([chunkSize]Event)
	}
	h.chunks[slot/chunkSize][slot%chunkSize] = *e
	h.end++
}

// Dropped counts the events no longer held; it is the oldest one's position.
func (h *History) Dropped() int { return max(0, h.end-h.size) }

// End is the position after the newest event.
func (h *History) End() int { return h.end }

// At returns the event at a position from Dropped up to End. It is valid until
// it is dropped.
func (h *History) At(position int) *Event {
	slot := position % h.size
	return &h.chunks[slot/chunkSize][slot%chunkSize]
}

// From yields the events still held at or after a position.
func (h *History) From(position int) iter.Seq[*Event] {
	return func(yield func(*Event) bool) {
		for i := max(position, h.Dropped()); i < h.end; i++ {
			if !yield(h.At(i)) {
				return
			}
		}
	}
}
