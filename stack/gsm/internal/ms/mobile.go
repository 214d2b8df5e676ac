// Package ms is the mobile stations: their SIMs, the user's procedures, MM
// (3GPP TS 24.008 clause 4) and RR (44.018 clause 3). Their tasks have the
// mobile's number for a key.
package ms

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"sigcon/codec"
	"sigcon/stack"
	"sigcon/stack/gsm/internal/aka"
	"sigcon/stack/gsm/internal/config"
	"sigcon/stack/gsm/internal/l3"
)

// updateStatus is that of 24.008 4.1.2.2.
type updateStatus uint8

const (
	notUpdated updateStatus = iota
	updated
	roamingNotAllowed
)

func (s updateStatus) String() string {
	return [...]string{"U2 NOT UPDATED", "U1 UPDATED", "U3 ROAMING NOT ALLOWED"}[s]
}

// deletedLAC marks a LAI that is not valid (10.5.1.3).
const deletedLAC = 0xfffe

// mobile is what outlasts a mobile's tasks.
type mobile struct {
	config.Subscriber

	// The SIM
	status updateStatus
	lai    config.LAI
	tmsi   []byte
	cksn   uint8
	kc     [8]byte
	sqn    aka.SQN

	// attached lasts from a location update to a detach, and off from a detach to an update.
	attached, off bool
	connected     bool // MM is not idle
	traffic       bool // RR is on a traffic channel
	vsd           uint8
	attempts      uint8
	smsReference  uint8

	call     stack.Key // its CC transaction
	ringing  bool
	party    *mobile // the other end of the call, if that is one of ours
	watchers []*procedure
}

// mobiles makes a mobile when it is first used.
type mobiles struct {
	subscribers *config.Subscribers
	network     config.Network
	byNumber    map[int]*mobile
	byTMSI      map[[4]byte]*mobile
}

func (ms *mobiles) load(s *stack.Stack) (err error) {
	ms.byNumber, ms.byTMSI = map[int]*mobile{}, map[[4]byte]*mobile{}
	if ms.network, err = config.ReadNetwork(s); err == nil {
		ms.subscribers, err = config.ReadSubscribers(s)
	}
	return err
}

func (ms *mobiles) adopt(s config.Subscriber, found bool) *mobile {
	if !found {
		return nil
	}
	m := ms.byNumber[s.Mobile]
	if m == nil {
		m = &mobile{Subscriber: s}
		ms.forget(m, notUpdated)
		ms.byNumber[s.Mobile] = m
	}
	return m
}

// numbered returns nil if there is no such mobile.
func (ms *mobiles) numbered(key stack.Key) *mobile {
	if m := ms.byNumber[int(key)]; m != nil {
		return m
	}
	return ms.adopt(ms.subscribers.ByMobile(int(key)))
}

func (ms *mobiles) withNumber(number l3.Number) *mobile {
	return ms.adopt(ms.subscribers.ByMSISDN(string(number)))
}

func (ms *mobiles) withIdentity(id l3.Identity) *mobile {
	if id.TMSI != nil {
		return ms.byTMSI[[4]byte(id.TMSI)]
	}
	return ms.adopt(ms.subscribers.ByIMSI(id.IMSI))
}

func (ms *mobiles) setTMSI(m *mobile, tmsi []byte) {
	if m.tmsi != nil && ms.byTMSI[[4]byte(m.tmsi)] == m {
		delete(ms.byTMSI, [4]byte(m.tmsi))
	}
	if m.tmsi = nil; len(tmsi) == 4 {
		stored := [4]byte(tmsi)
		m.tmsi, ms.byTMSI[stored] = stored[:], m
	}
}

// forget deletes the TMSI, the LAI and the key.
func (ms *mobiles) forget(m *mobile, status updateStatus) {
	ms.setTMSI(m, nil)
	m.status, m.attached, m.cksn, m.lai = status, false, l3.NoKey, ms.network.LAI
	m.lai.LAC = deletedLAC
}

func (m *mobile) key() stack.Key        { return stack.Key(m.Mobile) }
func (m *mobile) identity() codec.Value { return l3.Identity{IMSI: m.IMSI, TMSI: m.tmsi}.Value() }
func (m *mobile) keyNumber() codec.Value {
	return codec.Uint("cksn", uint64(m.cksn))
}

// equipment is the type allocation code of a test mobile, and a serial number.
func (m *mobile) equipment() string { return fmt.Sprintf("00100100%06d", m.Mobile%1_000_000) }

// imei ends in the spare digit, which is sent as zero (23.003 6.2.1).
func (m *mobile) imei() codec.Value   { return codec.Text("imei", m.equipment()+"0") }
func (m *mobile) imeisv() codec.Value { return codec.Text("imeisv", m.equipment()+"01") }

// classmark adds classmark 2 to a message's fields: an R99 mobile with A5/1, A5/3 and SMS.
func classmark(others ...codec.Value) []codec.Value {
	return append(others, codec.Uint("classmark_2.sm_capability", 1), codec.Uint("classmark_2.a5_3", 1))
}

// idleState is the service state of MM IDLE (4.1.2.1.2).
func (m *mobile) idleState() string {
	switch {
	case m.off:
		return "switched off"
	case m.status == roamingNotAllowed:
		return "LIMITED SERVICE"
	case m.attached:
		return "NORMAL SERVICE"
	case m.attempts > 0:
		return "ATTEMPTING TO UPDATE"
	}
	return "LOCATION UPDATE NEEDED"
}

func (m *mobile) print(out io.Writer) {
	algorithm, tmsi, lai, key := "COMP128v1", "none", "none", "none"
	if _, ok := m.Algorithm.(*aka.Milenage); ok {
		algorithm = fmt.Sprintf("Milenage, SQN %d", m.sqn)
	}
	if m.tmsi != nil {
		tmsi = fmt.Sprintf("%x", m.tmsi)
	}
	if m.lai.LAC != deletedLAC {
		lai = m.lai.String()
	}
	if m.cksn != l3.NoKey {
		key = fmt.Sprintf("%x, CKSN %d", m.kc, m.cksn)
	}
	for _, row := range [][2]string{
		{"mobile", strconv.Itoa(m.Mobile)}, {"IMSI", m.IMSI}, {"MSISDN", m.MSISDN}, {"IMEI", m.equipment() + "0"}, {"algorithm", algorithm},
		{"status", m.status.String()}, {"service", m.idleState()}, {"LAI", lai}, {"TMSI", tmsi}, {"Kc", key},
	} {
		fmt.Fprintf(out, "%-10s %s\n", row[0], row[1])
	}
}

// ShowMobile prints a SIM.
var ShowMobile = stack.Command{
	Name: "show mobile", Usage: "[N]", Help: "Show a mobile's identities, update status and key.", Example: "show mobile 1",
	Run: func(c *stack.Call) error {
		n := 1
		if len(c.Args) > 0 {
			var err error
			if n, err = strconv.Atoi(strings.TrimPrefix(c.Args[0], "ms=")); err != nil || len(c.Args) > 1 {
				return errors.New("expected: show mobile [N]")
			}
		}
		for _, v := range c.Stack.Vtasks() {
			if ph := stack.Data[phone](v.Entity()); ph != nil {
				m := ph.numbered(stack.Key(n))
				if m == nil {
					return fmt.Errorf("subscribers.dat has no mobile %d", n)
				}
				m.print(c.Out)
				return nil
			}
		}
		return errors.New("this role has no mobiles")
	},
}
