package wcdma

import (
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

// network is what the network's vtasks share: the VLR, the short codes, and
// the register of dedicated channels.
type network struct {
	plan *plan.Plan
	vlr
	codes codeBook

	links map[stack.Key]*link
	// accessing holds the PIDs of the channels that no frame has come on yet.
	accessing    map[access]stack.Key
	lastKey      stack.Key
	latestLink   stack.Key
	latestMobile int
}

// link is a dedicated channel with all that runs over it. Its key is the same
// from DHO up to MM.
type link struct {
	access
	mobile int // 0 until it is identified
}

type access struct {
	cell plan.Cell
	pid  uint16
}

// firstKey keeps the keys clear of those that a user gives as dstCEPid.
const firstKey = 2_000_000_000

func newNetwork(p *plan.Plan) *network {
	return &network{
		plan: p, vlr: vlr{visitors: map[int]*visitor{}, byTMUI: map[tmui]int{}},
		codes: codeBook{plan: p, pools: make([]codePool, len(p.Sectors))},
		links: map[stack.Key]*link{}, accessing: map[access]stack.Key{},
		lastKey: firstKey, latestMobile: p.First(),
	}
}

// newKey never repeats, so a late message cannot reach a later connection.
func (n *network) newKey() stack.Key {
	n.lastKey++
	return n.lastKey
}

func (n *network) openLink(key stack.Key, a access) {
	n.links[key], n.latestLink = &link{access: a}, key
}

// attach records whose a link is, and with that where the mobile is.
func (n *network) attach(key stack.Key, s plan.Subscriber) {
	if l := n.links[key]; l != nil {
		v := n.visitor(s)
		l.mobile, v.link, n.latestMobile = s.Mobile, key, s.Mobile
		if sector := n.plan.SectorAt(l.cell); sector != nil {
			v.sector = sector
		}
	}
}

func (n *network) mobileOn(key stack.Key) int {
	if l := n.links[key]; l != nil {
		return l.mobile
	}
	return 0
}

func (n *network) linkOf(mobile int) (stack.Key, bool) {
	if v := n.visitors[mobile]; v != nil && n.mobileOn(v.link) == mobile {
		return v.link, true
	}
	return 0, false
}

// vlr holds what the network has learnt of its subscribers.
type vlr struct {
	visitors map[int]*visitor
	byTMUI   map[tmui]int
	// epoch counts the losses of the link to the mobiles' process, which may
	// have forgotten its TMUIs since.
	epoch int
}

type visitor struct {
	sector   *plan.Sector // of its last access
	link     stack.Key
	terminal plan.Terminal
	// offered is valid too, until the mobile has confirmed it.
	tmui, offered tmui
	epoch         int
}

func (r *vlr) visitor(s plan.Subscriber) *visitor {
	v := r.visitors[s.Mobile]
	if v == nil {
		v = &visitor{sector: s.Home, terminal: s.Terminal}
		r.visitors[s.Mobile] = v
	}
	return v
}

// offerTMUI reserves a new TMUI for a subscriber.
func (r *vlr) offerTMUI(s plan.Subscriber, random func() uint32) tmui {
	v := r.visitor(s)
	delete(r.byTMUI, v.offered)
	for v.offered = 0; v.offered == 0 || v.offered == neverAssigned || r.byTMUI[v.offered] != 0; {
		v.offered = tmui(random())
	}
	r.byTMUI[v.offered] = s.Mobile
	return v.offered
}

func (r *vlr) confirmTMUI(s plan.Subscriber) {
	if v := r.visitor(s); v.offered != 0 {
		delete(r.byTMUI, v.tmui)
		v.tmui, v.offered, v.epoch = v.offered, 0, r.epoch
	}
}

// codeBook hands out the short codes of all sectors.
type codeBook struct {
	plan  *plan.Plan
	pools []codePool // by Sector.Index
	// limit, unless negative, lowers each sector's number of codes.
	limit *int
}

type codePool struct {
	owners     []stack.Key // by code - firstDedicatedCode
	next, used int
	reached    int // the codes below it have been handed out at some time
}

func (b *codeBook) free(s *plan.Sector) int {
	size := s.Codes
	if b.limit != nil && *b.limit >= 0 {
		size = min(size, *b.limit)
	}
	return max(size-b.pools[s.Index].used, 0)
}

// take goes round the codes, so that one just given back rests for a while.
func (b *codeBook) take(cell plan.Cell, owner stack.Key) (leg, cause) {
	s := b.plan.SectorAt(cell)
	switch {
	case s == nil:
		return leg{}, unknownSector
	case b.free(s) == 0:
		return leg{}, noShortCode
	}
	p := &b.pools[s.Index]
	if p.owners == nil {
		p.owners = make([]stack.Key, s.Codes)
	}
	for p.owners[p.next] != 0 {
		p.next = (p.next + 1) % s.Codes
	}
	taken := leg{cell, uint16(firstDedicatedCode + p.next)}
	p.owners[p.next] = owner
	p.reached = max(p.reached, p.next+1)
	p.next = (p.next + 1) % s.Codes
	p.used++
	return taken, normal
}

func (b *codeBook) slot(l leg) (*codePool, int) {
	if s := b.plan.SectorAt(l.cell); s != nil {
		if p, i := &b.pools[s.Index], int(l.code)-firstDedicatedCode; i >= 0 && i < p.reached {
			return p, i
		}
	}
	return nil, 0
}

// owner returns the key that holds a code, or 0, and whether anyone ever has.
func (b *codeBook) owner(l leg) (key stack.Key, everTaken bool) {
	if p, i := b.slot(l); p != nil {
		return p.owners[i], true
	}
	return 0, false
}

func (b *codeBook) giveBack(l leg, owner stack.Key) {
	if p, i := b.slot(l); p != nil && p.owners[i] == owner {
		p.owners[i] = 0
		p.used--
	}
}

func (b *codeBook) inUse() (n int) {
	for i := range b.pools {
		n += b.pools[i].used
	}
	return n
}
