package sigtran

import (
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"sigcon/codec"
	"sigcon/internal/testenv"
	"sigcon/stack"
)

func TestStartUp(t *testing.T) {
	for context, want := range map[string]struct{ sent, context string }{
		"register": {"MA ASPUP, MB ASPUP_ACK, MA REG_REQ, MB REG_RSP, MA ASPAC, MB ASPAC_ACK, MB NTFY", "1"},
		"77":       {"MA ASPUP, MB ASPUP_ACK, MA ASPAC, MB ASPAC_ACK, MB NTFY", "77"},
		"none":     {"MA ASPUP, MB ASPUP_ACK, MA ASPAC, MB ASPAC_ACK, MB NTFY", ""},
	} {
		r := build(t, stack.Config{Settings: []stack.Setting{{Name: "routing-context", Value: context}}})
		r.want(want.sent, "available true", "available true")
		if got := r.last["MA ASPAC"].Text("routing_context"); got != want.context {
			t.Errorf("%s: ASPAC has the context %q", context, got)
		}
		r.wantQuiet()
	}
}

func TestRequestsAreRepeated(t *testing.T) {
	r := build(t, stack.Config{})
	r.drop = []string{"MA ASPUP"}
	r.wait(3 * time.Second)
	r.want("MA ASPUP, MA ASPUP", "", "")
	r.drop = nil
	r.wait(time.Second)
	if !r.a.available {
		t.Error("the third ASPUP did not lead to an active ASP")
	}
}

func TestASPGoesDownAndComesBack(t *testing.T) {
	r, _ := connected(t)
	r.check(r.vtask("MA").Post("asp_inactive_req", 0, nil, nil))
	r.want("MA ASPIA, MB ASPIA_ACK, MB NTFY", "link lost, available false", "link lost, available false")
	NConnectReq.Send(r.a.down(1), stack.None{})
	r.check(r.vtask("MA").Post("asp_down_req", 0, nil, nil))
	r.want("MA ASPDN, MB ASPDN_ACK", "link lost", "")
	r.check(r.vtask("MA").Post("asp_active_req", 0, nil, nil))
	r.want("MA ASPUP, MB ASPUP_ACK, MA REG_REQ, MB REG_RSP, MA ASPAC, MB ASPAC_ACK, MB NTFY", "available true", "available true")
	r.wantQuiet()
}

func TestRegistrationAsksForTheFormerContext(t *testing.T) {
	r := started(t)
	r.check(r.vtask("MA").Post("asp_down_req", 0, nil, nil))
	r.wait(0)
	r.drop = []string{"MA REG_REQ"}
	r.check(r.vtask("MA").Post("asp_active_req", 0, nil, nil))
	r.wait(0)
	r.wantField("MA REG_REQ", "routing_context", "1")
	r.drop = nil
	r.check(r.vtask("MB").Inject(0, stack.Injection{Message: "REG_RSP", Values: []codec.Value{codec.Uint("registration_status", 6)}}))
	if r.wait(0); r.last["MA REG_REQ"].Has("routing_context") || !r.a.available {
		t.Errorf("after a refusal: %v", r.sent)
	}
}

func TestUnavailablePeerIsAudited(t *testing.T) {
	r := started(t)
	r.inject("MB", "01000201 00000010 00120008 000000b8") // DUNA for a neighbour
	r.want("MB DUNA", "", "")
	r.inject("MB", "01000201 00000010 00120008 030000b8") // and for its whole area
	r.want("MB DUNA", "available false", "")
	r.wait(2 * time.Second)
	r.want("MA DAUD, MB DAVA", "available true", "")
	r.wantClean()
}

func TestBadMessagesGetErrors(t *testing.T) {
	for hex, code := range map[string]string{
		"02000301 00000008":                   "1",
		"01000801 00000008":                   "3",
		"01000309 00000008":                   "4",
		"01000304 00000008":                   "6",
		"010003":                              "7",
		"01000301 00000010 00110020 00000001": "0x12",
		"01000101 00000008":                   "0x16",
		"01000401 00000010 00060008 00000009": "0x19",
	} {
		r := started(t)
		r.inject("MA", hex)
		if r.wait(0); r.last["MB ERR"] == nil {
			t.Fatalf("%s is answered by %v", hex, r.sent)
		}
		r.wantField("MB ERR", "error_code", code)
	}
	r := started(t)
	r.inject("MA", "01000000 00000008")
	r.want("MA ERR", "", "")
}

func TestSeveralKeysAreRegisteredAndDeregistered(t *testing.T) {
	r := started(t)
	r.check(r.vtask("MA").Inject(0, stack.Injection{Message: "REG_REQ", Values: []codec.Value{
		codec.Uint("routing_key[0].local_rk_identifier", 5), codec.Uint("routing_key[1].local_rk_identifier", 6),
	}}))
	r.inject("MA", "01000903 00000014 0006000c 00000001 00000002")
	r.want("MA REG_REQ, MA DEREG_REQ, MB REG_RSP, MB DEREG_RSP", "", "")
	r.wantField("MB REG_RSP", "registration_result[1].local_rk_identifier", "6")
	r.wantField("MB DEREG_RSP", "deregistration_result[0].deregistration_status", "5")
	r.wantField("MB DEREG_RSP", "deregistration_result[1].deregistration_status", "2")
}

// until runs linked stacks in turn.
func until(t *testing.T, what string, done func() bool, rigs ...*rig) {
	t.Helper()
	for end := time.Now().Add(30 * time.Second); !done(); {
		for _, r := range rigs {
			r.check(r.Poll(t.Context()))
			if r.wait(2 * time.Millisecond); time.Now().After(end) {
				t.Fatalf("no %s after %v; warnings: %q", what, r.sent, r.warnings)
			}
		}
	}
}

func listen(t *testing.T) (net.Listener, string) {
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l, "m3ua+tcp://" + l.Addr().String()
}

func TestListenerAnswersAndHeartbeatsFlow(t *testing.T) {
	l, url := listen(t)
	_ = l.Close()
	b := build(t, stack.Config{Listen: url})
	a := build(t, stack.Config{Connect: url, Settings: []stack.Setting{{Name: "heartbeat", Value: "200ms"}}})
	until(t, "heartbeat", func() bool { return a.a.available && slices.Contains(b.sent, "MB BEAT_ACK") }, a, b)
}

func TestSilentPeerIsDisconnected(t *testing.T) {
	l, url := listen(t)
	go func() {
		if conn, err := l.Accept(); err == nil {
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	r := build(t, stack.Config{Connect: url, Settings: []stack.Setting{{Name: "heartbeat", Value: "10ms"}}})
	until(t, "disconnection", func() bool { return strings.Contains(strings.Join(r.warnings, ""), "does not answer heartbeats") }, r)
}

func TestThroughTheRealSTP(t *testing.T) {
	testenv.InLab(t, func(lab *testenv.Lab) {
		r := build(t, stack.Config{Connect: testenv.LabURL, Settings: []stack.Setting{{Name: "heartbeat", Value: "1s"}}})
		told := func(what string) func() bool { return func() bool { return slices.Contains(r.a.got, what) } }
		until(t, "active ASP", told("available true"), r)
		reset := []byte{0, 4, 0x30, 4, 1, 0x20}
		NUnitdataReq.SendData(r.a.down(0), Unitdata{}, reset)
		until(t, "RESET ACKNOWLEDGE", told("unitdata 3"), r)

		// A location update with a truncated identity.
		NConnectReq.SendData(r.a.down(1), stack.None{}, []byte{0, 0x10, 0x57, 5, 8, 0, 0, 0xf1, 0x10, 0, 1, 0, 1, 0x17, 3, 5, 8, 0x70})
		until(t, "CLEAR COMMAND", told("data 6"), r)
		NDataReq.SendData(r.a.down(1), stack.None{}, []byte{0, 1, 0x21})
		until(t, "RLSD", told("released by the peer"), r)
		until(t, "heartbeats", func() bool { return strings.Count(strings.Join(r.sent, ""), "BEAT") >= 2 }, r)
		if r.warnings != nil {
			t.Errorf("warnings: %q", r.warnings)
		}

		lab.Stop("stp")
		until(t, "loss of the link", told("available false"), r)
		lab.Start("stp")
		// The MSC must get its own routing context back too.
		r.a.got = nil
		until(t, "second RESET ACKNOWLEDGE", func() bool {
			if r.a.available {
				NUnitdataReq.SendData(r.a.down(0), Unitdata{}, reset)
				r.wait(200 * time.Millisecond)
			}
			return told("unitdata 3")()
		}, r)
	})
}
