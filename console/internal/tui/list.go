package tui

import "slices"

// list scrolls over items of any height, and asks only for the rows in sight.
type list struct {
	// items are rising numbers that rows understands.
	items []int
	rows  func(item int) []row
	// inside is where it was last laid out, and fitted where top was last worked out.
	inside, fitted rect

	top      place
	selected int
	// following keeps the newest item selected and in sight.
	following bool
}

// place is a row of an item.
type place struct{ item, row int }

// shownRow is a row in sight.
type shownRow struct {
	place
	spans row
}

// index finds an item, or else the next one, or else the last.
func (l *list) index(item int) int {
	i, _ := slices.BinarySearch(l.items, item)
	return min(i, len(l.items)-1)
}

// current is the index of the selected item, or -1 in an empty list.
func (l *list) current() int {
	if l.following {
		return len(l.items) - 1
	}
	return l.index(l.selected)
}

// dropBefore forgets the items below a number.
func (l *list) dropBefore(item int) {
	i, _ := slices.BinarySearch(l.items, item)
	l.items = l.items[i:]
}

// endingAt is the top at which the item with index i is the last in sight.
func (l *list) endingAt(i int) place {
	room := max(l.inside.h, 1)
	for ; ; i-- {
		room -= len(l.rows(l.items[i]))
		if room <= 0 || i == 0 {
			return place{l.items[i], max(-room, 0)}
		}
	}
}

// showing is endingAt, but prefers the head of an item that is too tall.
func (l *list) showing(i int) place {
	top := l.endingAt(i)
	if top.item == l.items[i] {
		top.row = 0
	}
	return top
}

func (p place) before(q place) bool { return p.item < q.item || p.item == q.item && p.row < q.row }

func (l *list) visible() []shownRow {
	if len(l.items) == 0 || l.inside.h <= 0 {
		return nil
	}
	last := len(l.items) - 1
	if l.inside != l.fitted {
		l.fitted = l.inside
		l.reveal(l.current())
	}
	if l.following {
		l.top = l.showing(last)
	} else if end := l.endingAt(last); end.before(l.top) {
		l.top = end
	}
	var shown []shownRow
	for _, item := range l.items[l.index(l.top.item):] {
		rows := l.rows(item)
		for n, spans := range rows {
			if item == l.top.item && n < min(l.top.row, len(rows)-1) {
				continue
			}
			if shown = append(shown, shownRow{place{item, n}, spans}); len(shown) == l.inside.h {
				return shown
			}
		}
	}
	return shown
}

// choose selects the item with index i, and brings it into sight.
func (l *list) choose(i int) {
	if len(l.items) == 0 {
		return
	}
	l.visible()
	i = clamp(i, 0, len(l.items)-1)
	l.selected, l.following = l.items[i], false
	if l.top.item == l.selected {
		l.top.row = 0
	}
	l.reveal(i)
}

// reveal scrolls no further than it takes to show the item with index i.
func (l *list) reveal(i int) {
	if l.items[i] < l.top.item {
		l.top = place{l.items[i], 0}
	} else if least := l.showing(i); l.top.before(least) {
		l.top = least
	}
}

// step moves the selection. Past the end, the list follows again.
func (l *list) step(n int) {
	i := l.current() + n
	l.choose(i)
	l.following = i >= len(l.items)
}

// scroll moves the view by rows, and takes the selection along.
func (l *list) scroll(n int) {
	shown := l.visible()
	if len(shown) == 0 {
		return
	}
	from := shown[0].place
	i, at := l.index(from.item), from.row+n
	for at < 0 && i > 0 {
		i--
		at += len(l.rows(l.items[i]))
	}
	for i < len(l.items)-1 && at >= len(l.rows(l.items[i])) {
		at -= len(l.rows(l.items[i]))
		i++
	}
	l.selected, l.following, l.top = l.items[l.current()], false, place{l.items[i], max(at, 0)}
	end := l.endingAt(len(l.items) - 1)
	shown = l.visible()
	l.selected = clamp(l.selected, shown[0].item, shown[len(shown)-1].item)
	l.following = n > 0 && !l.top.before(end) && l.top == l.showing(len(l.items)-1)
}

// height counts the rows of the items from one on, as far as most.
func (l *list) height(from, most int) (n int) {
	for i := len(l.items) - 1; i >= 0 && l.items[i] >= from && n < most; i-- {
		n += len(l.rows(l.items[i]))
	}
	return min(n, most)
}
