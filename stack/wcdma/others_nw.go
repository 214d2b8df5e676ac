package wcdma

import (
	"cmp"
	"slices"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/wcdma/internal/plan"
)

var (
	broadcast1      = stack.NewPDU(commonLayer, "BROADCAST_INFORMATION_1")
	broadcast2      = stack.NewPDU(commonLayer, "BROADCAST_INFORMATION_2")
	paging          = stack.NewPDU(commonLayer, "PAGING")
	channelSetup    = stack.NewPDU(commonLayer, "SIGNALING_CHANNEL_SETUP")
	channelResponse = stack.NewPDU(commonLayer, "SIGNALING_CHANNEL_SETUP_RESPONSE")
	channelFailure  = stack.NewPDU(commonLayer, "SIGNALING_CHANNEL_SETUP_FAILURE")
)

// pagePaths are the places that a PAGING has for users.
var pagePaths = [...]string{"page[0].", "page[1].", "page[2]."}

// nwOthers runs the common channels of the base station that is its key. It
// lasts only while it has something to send.
type nwOthers struct {
	task
	pages []page
}

type page struct {
	pageParams
	mobile int
}

var (
	nwOthersEntity = &stack.Automaton[task]{Init: (*task).init, Rows: []stack.Transition[task]{
		{State: stack.Any, On: pageFlush},
		{State: stack.Any, On: stack.Inject, Do: (*task).injectAtStation},
	}}

	nwOthersMachine = &stack.Automaton[nwOthers]{Init: (*nwOthers).init, Rows: []stack.Transition[nwOthers]{
		{State: stack.Any, On: frameInd, Do: atStation((*nwOthers).frame)},
		{State: stack.Any, On: channelSetup, Do: (*nwOthers).assign},
		{State: stack.Any, On: pageReq, Do: atStation((*nwOthers).gather)},
		{State: stack.Any, On: pageFlush, Do: atStation((*nwOthers).page)},
		{State: stack.Any, On: broadcastReq, Do: atStation(func(o *nwOthers, s *plan.Station, _ *stack.Message) { o.broadcast(s, s.Cell()) })},
		{State: stack.Any, On: stack.Inject, Do: atStation((*nwOthers).inject)},
	}}
)

func atStation(do func(*nwOthers, *plan.Station, *stack.Message)) func(*nwOthers, *stack.Message) {
	return func(o *nwOthers, m *stack.Message) {
		if s := o.plan.Station(int(o.Key())); s != nil {
			do(o, s, m)
		} else {
			o.Warnf("%s has no bts %d", stationFile, o.Key())
		}
		if len(o.pages) == 0 {
			o.Close()
		}
	}
}

func (o *nwOthers) frame(s *plan.Station, m *stack.Message) {
	if f := frameInd.Of(m); f.Kind == listenFrame {
		o.broadcast(s, f.Leg.cell)
	} else {
		o.Receive(m)
	}
}

func (o *nwOthers) broadcast(s *plan.Station, in plan.Cell) {
	o.Send(o.on(in, bcchCode), broadcast1, appendArea([]codec.Value{
		codec.Uint("paging_groups", uint64(s.PagingGroups)), codec.Uint("sectors", uint64(len(s.Sectors))),
	}, s.Area)...)
	var load []codec.Value
	for i, sector := range s.Sectors {
		path := item("sector_load", i)
		load = append(load, codec.Uint(path+"sector", uint64(sector.ID.Sector)),
			codec.Uint(path+"free_short_codes", uint64(o.net.codes.free(sector))))
	}
	o.Send(o.on(in, bcchCode), broadcast2, load...)
}

func (o *nwOthers) assign(m *stack.Message) {
	a := access{frameInd.Of(m).Leg.cell, uint16(m.PDU.Uint("pid"))}
	fach, pid := o.on(a.cell, accessCode), codec.Uint("pid", uint64(a.pid))
	if o.net.accessing[a] != 0 {
		o.Send(fach, channelFailure, pid, pidCollision.value())
		return
	}
	key := o.net.newKey()
	sdcch, why := o.net.codes.take(a.cell, key)
	if why != normal {
		o.Send(fach, channelFailure, pid, why.value())
		return
	}
	o.net.accessing[a] = key
	channelInd.Send(o.Via(rrcOthers).Key(key), channelParams{Leg: sdcch, PID: a.pid})
	o.Send(fach, channelResponse, pid, codec.Uint("short_code", uint64(sdcch.code)))
}

// gather lets the pages that are queued already share messages.
func (o *nwOthers) gather(_ *plan.Station, m *stack.Message) {
	o.pages = append(o.pages, page{pageReq.Of(m), o.Mobile()})
	if len(o.pages) == 1 {
		pageFlush.Send(o.Self(), none)
	}
}

func (o *nwOthers) page(s *plan.Station, _ *stack.Message) {
	slices.SortStableFunc(o.pages, func(a, b page) int { return cmp.Compare(s.PagingGroup(a.IMUI), s.PagingGroup(b.IMUI)) })
	for len(o.pages) > 0 {
		var values []codec.Value
		group, waiting := s.PagingGroup(o.pages[0].IMUI), len(o.pages)
		o.Serve(o.pages[0].mobile)
		for _, path := range pagePaths {
			if len(o.pages) > 0 && s.PagingGroup(o.pages[0].IMUI) == group {
				values = append(values, codec.Uint(path+"paging_id", uint64(o.pages[0].PagingID)), o.pages[0].User.value(path))
				o.pages = o.pages[1:]
			}
		}
		if waiting-len(o.pages) > 1 {
			o.Serve(0) // it is no single mobile's
		}
		o.Send(o.on(s.Cell(), firstPCHCode+group), paging, values...)
	}
}

func (t *task) injectAtStation(m *stack.Message) {
	if s, ok := t.injectedFor(stack.Inject.Of(m)); ok {
		t.Vtask().Open(stack.Key(t.net.visitor(s).sector.Station.Number)).Forward(m)
	}
}

// inject picks the channel that the message belongs on.
func (o *nwOthers) inject(station *plan.Station, m *stack.Message) {
	in := stack.Inject.Of(m)
	s, ok := o.injectedFor(in)
	if !ok {
		return
	}
	name := in.Message
	if pdu := o.Decode(in.Codec, in.Octets); name == "" && pdu != nil {
		name = pdu.Protocol() + "." + pdu.Message()
	}
	channel := o.on(o.net.visitor(s).sector.Cell, accessCode)
	switch name {
	case "OTHERS.PAGING":
		channel = o.on(station.Cell(), firstPCHCode+station.PagingGroup(s.IMUI()))
	case "OTHERS.BROADCAST_INFORMATION_1", "OTHERS.BROADCAST_INFORMATION_2":
		channel = o.on(station.Cell(), bcchCode)
	}
	o.Inject(channel, in, appendArea([]codec.Value{
		byIMUI(s.IMUI()).value(""), codec.Uint("paging_groups", uint64(station.PagingGroups)),
	}, station.Area)...)
}
