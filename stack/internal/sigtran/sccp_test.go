package sigtran

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sigcon/codec"
	"sigcon/internal/segments"
	_ "sigcon/internal/testenv/seeded"
	"sigcon/stack"
)

var none stack.None

func TestConnection(t *testing.T) {
	r, key := connected(t)
	NDataReq.SendData(r.a.down(1), none, make([]byte, 255))
	r.want("SA DT1", "", "data 255")
	NDataReq.SendData(r.b.down(key), none, make([]byte, 511))
	r.want("SB DT1, SB DT1, SB DT1", "data 511", "")
	NDisconnectReq.Send(r.b.down(key), Disconnect{})
	r.want("SB RLSD, SA RLC", "released by the peer", "")
	r.wantQuiet()
}

func TestLongConnectDataFollowsInDT1(t *testing.T) {
	r := started(t)
	NConnectReq.SendData(r.a.down(1), none, make([]byte, 129))
	NDataReq.SendData(r.a.down(1), none, make([]byte, 2))
	r.want("SA CR", "", "connect 0")
	NDataReq.SendData(r.b.down(r.b.key), none, make([]byte, 3))
	r.want("SB CC, SB DT1, SA DT1, SA DT1", "confirm 0, data 3", "data 129, data 2")
}

func TestRefusals(t *testing.T) {
	r := started(t)
	NConnectReq.SendData(r.a.down(1), none, make([]byte, 128))
	r.want("SA CR", "", "connect 128")
	NDisconnectReq.Send(r.b.down(r.b.key), Disconnect{})
	r.want("SB CREF", "connection refused", "")

	r.check(r.vtask("SA").Entity().SetVariable("PEER_ADDRESS", "ssn:142"))
	NConnectReq.Send(r.a.down(1), none)
	r.want("SA CR, SB CREF", "connection refused", "")
	r.wantField("SB CREF", "refusal_cause", "19")

	r.drop = []string{"SA CR"}
	NConnectReq.Send(r.a.down(1), none)
	r.wait(time.Minute)
	r.want("SA CR", "connection not confirmed", "")
	r.wantQuiet()
}

func TestReleaseBeforeConfirmAndCrossingReleases(t *testing.T) {
	r := started(t)
	NConnectReq.Send(r.a.down(1), none)
	NDisconnectReq.Send(r.a.down(1), Disconnect{})
	r.want("SA CR", "", "connect 0")
	NConnectRsp.Send(r.b.down(r.b.key), none)
	r.want("SB CC, SA RLSD, SB RLC", "", "released by the peer")
	r.wantQuiet()

	r, key := connected(t)
	NDisconnectReq.Send(r.a.down(1), Disconnect{})
	NDisconnectReq.Send(r.b.down(key), Disconnect{})
	r.want("SA RLSD, SB RLSD", "", "")
	r.wantQuiet()
}

func TestInactivity(t *testing.T) {
	r, _ := connected(t)
	r.wait(4 * time.Minute)
	NDataReq.SendData(r.a.down(1), none, []byte{1})
	r.wait(4 * time.Minute)
	r.want("SA DT1, SB IT", "", "data 1")
	r.drop = []string{"SB IT", "SB RLC"}
	r.wait(12*time.Minute - time.Second)
	r.want("SA IT, SB IT, SA IT, SB IT, SA IT", "", "")
	r.wait(2 * time.Minute)
	r.wantField("SA RLSD", "release_cause", "13")
	if got := strings.Count(strings.Join(r.sent, ""), "RLSD"); got != maxReleases || r.a.got[0] != "connection inactive" {
		t.Errorf("%d RLSDs, and the user got %q", got, r.a.got)
	}
	r.wantClean()
}

func TestMessagesWithWrongReferences(t *testing.T) {
	r, _ := connected(t)
	r.inject("SA", "04 999999 010000 00 00")
	r.want("SA RLSD, SB RLC", "", "") // and RLC ends nothing
	r.inject("SA", "04 010001 999999 00 00")
	r.want("SA RLSD, SB ERR", "", "")
	r.inject("SA", "10 010001 999999 02 0000 00")
	r.want("SA IT, SB RLSD, SA RLC", "released by the peer", "inconsistent connection data")
	r.wantClean()
}

func TestSegmentedDataIsBounded(t *testing.T) {
	r, _ := connected(t)
	NDataReq.SendData(r.a.down(1), none, make([]byte, maxMessage+1))
	if r.wait(0); fmt.Sprint(r.b.got) != "[too much segmented data]" {
		t.Errorf("the user got %q", r.b.got)
	}
	r.wantClean()
}

func TestInjectionOpensAConnection(t *testing.T) {
	r := started(t)
	r.check(r.vtask("SA").Inject(0, stack.Injection{Message: "SCCP.CR"}))
	r.want("SA CR", "", "connect 0")
	NConnectRsp.Send(r.b.down(r.b.key), none)
	r.want("SB CC", "", "")
	r.check(r.vtask("SA").Inject(0, stack.Injection{Message: "DT1", Values: []codec.Value{codec.Text("data", "cafe")}}))
	r.check(r.vtask("SA").Inject(0, stack.Injection{Message: "LUDT", Values: []codec.Value{codec.Text("data", "01"), codec.Text("called.digits", "123")}}))
	if r.wait(0); len(r.b.got) != 2 || r.b.unitdata.Called.Digits != "123" {
		t.Errorf("the user got %q for %v; warnings: %q", r.b.got, r.b.unitdata, r.warnings)
	}
}

var anyAddress = rapid.Custom(func(t *rapid.T) Address {
	text := "ssn:254"
	if rapid.Bool().Draw(t, "pc") {
		text += ",pc:185"
	}
	const even = `,digits:([0-9]{2}){1,8}`
	text += rapid.StringMatching(`|,digits:[0-9bc]{1,17}(,gti:1,np:0|,gti:3,nai:0,tt:9|,np:7)?|`+even+`,gti:2,np:0,nai:0`).Draw(t, "title")
	var a, again Address
	if err := a.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := again.UnmarshalText([]byte(a.String())); err != nil || again != a {
		t.Fatalf("%s reads back as %s, %v", a, again, err)
	}
	return a
})

func TestUnitdataArrivesWhole(t *testing.T) {
	r := started(t)
	rapid.Check(t, func(t *rapid.T) {
		u := Unitdata{Called: anyAddress.Draw(t, "called"), Calling: anyAddress.Draw(t, "calling"), InSequence: rapid.Bool().Draw(t, "class")}
		size := rapid.OneOf(rapid.IntRange(250, 260), rapid.IntRange(1, 3500)).Draw(t, "size")
		userData := bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, 7}, 500)[:size]
		r.sent = nil
		NUnitdataReq.SendData(r.a.down(0), u, userData)
		r.wait(0)
		got := r.b.unitdata
		if !bytes.Equal(r.b.data, userData) || got.Called != u.Called || got.Calling != u.Calling || got.InSequence != u.InSequence {
			t.Fatalf("%d octets arrive with %+v; warnings: %q", len(r.b.data), got, r.warnings)
		}
		if (r.sent[0] == "SA UDT") != (size <= 255) || size > 255 && len(r.last["SA XUDT"].Octets()) > 268 {
			t.Fatalf("sent %v", r.sent)
		}
	})
	r.wantQuiet()
}

func TestUndeliverableUnitdata(t *testing.T) {
	r := started(t)
	NUnitdataReq.SendData(r.a.down(0), Unitdata{Called: Address{RouteOnSSN: true, SSN: 6}, ReturnOnError: true}, []byte{1})
	r.want("SA UDT, SB UDTS", "unequipped user", "")
	r.wantField("SB UDTS", "calling.ssn", "6")
	NUnitdataReq.SendData(r.a.down(0), Unitdata{}, make([]byte, 4000))
	r.want("", "segmentation failure", "")
	r.inject("SA", "09 02 030507 0242fe 0242fe 01aa")
	r.want("SA UDT", "", "")
}

func segment(control byte, reference int) string {
	return fmt.Sprintf("11 81 0f 04 06 08 09 0242fe 0242fe 01aa 1004 %02x %06x 00", control, reference)
}

func TestReassemblyIsBounded(t *testing.T) {
	r := started(t)
	r.inject("SA", segment(0x82, 1))
	r.inject("SA", segment(0x00, 1))
	r.want("SA XUDT, SA XUDT, SB XUDTS", "error in message transport", "")
	r.wantClean()

	for i := range segments.MaxOpen + 5 {
		r.inject("SA", segment(0x81, i))
	}
	if r.wait(5 * time.Second); r.vtask("SB").Resources()[0].InUse != segments.MaxOpen {
		t.Errorf("the peer holds %v", r.vtask("SB").Resources())
	}
	r.inject("SA", segment(0x81, 9999))
	if r.wait(6 * time.Second); r.vtask("SB").Resources()[0].InUse != 1 {
		t.Errorf("after 11s the peer holds %v", r.vtask("SB").Resources())
	}
	r.wait(4 * time.Second)
	r.wantClean()
}

func TestSubsystemTest(t *testing.T) {
	r := started(t)
	r.inject("SA", "09 00 030507 024201 024201 05 03 06 b900 00")
	r.want("SA UDT", "", "")
	r.inject("SA", "09 00 030507 024201 024201 05 03 fe b900 00")
	r.want("SA UDT, SB UDT", "", "")
	r.wantField("SB UDT", "data", "01feb90000")
}

func TestConfiguration(t *testing.T) {
	file := func(text string) []stack.File { return []stack.File{{Name: fileName, Text: text}} }
	r := build(t, stack.Config{
		Files:    file("TESTER pc 1-2-3 ! a comment\npeer gt 4912\nni 2"),
		Settings: []stack.Setting{{Name: "dpc", Value: "0x10"}, {Name: "ssn", Value: "8"}},
	})
	own, peer := Addresses(r.b.Task)
	if got := fmt.Sprint(own, " ", peer); got != "digits:4912,gti:4,tt:0,np:1,nai:4,ssn:254,routing_indicator:gt pc:1.2.3,ssn:8,routing_indicator:ssn" {
		t.Errorf("the peer's addresses are %s", got)
	}
	if m := stack.Data[m3ua](r.vtask("MB").Entity()); m.OPC != 16 || m.DPC != 2067 || m.NI != 2 {
		t.Errorf("the peer has %v, %v and %v", m.OPC, m.DPC, m.NI)
	}
	for text, want := range map[string]string{
		"\ntester pc 8.0.0": "sigtran.dat:2: expected a point code", "hartbeat 1s": "heartbeat", "ni 4": "0 to 3",
		"peer gt 12x": "global title", "peer 3": "pc|ssn|gt", "routing-context x": "register or none",
	} {
		if _, err := stack.New(testStack, stack.Config{Files: file(text)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzConfiguration(f *testing.F) {
	f.Add(testStack.Files[0].Text)
	f.Fuzz(func(t *testing.T, text string) {
		var c config
		if c.parse(stack.File{Text: text}) == nil && (c.ni > 3 || c.nodes[0].PointCode > maxPointCode) {
			t.Errorf("%q gives %+v", text, c)
		}
	})
}

// FuzzPeer sends two messages at either layer, from either side, into an open connection.
func FuzzPeer(f *testing.F) {
	f.Add(uint8(0), []byte{6, 1, 0, 1, 1, 1, 1, 0xaa}, []byte{4, 1, 0, 1, 1, 0, 0, 0, 0})
	f.Add(uint8(5), []byte{1, 0, 3, 1, 0, 0, 0, 8}, []byte{1, 0, 4, 3, 0, 0, 0, 8})
	f.Add(uint8(2), []byte{1, 1, 0, 0, 2, 2, 0, 2, 0x42, 0xfe}, []byte{0x11, 0x81, 15, 4, 6, 8, 9, 2, 0x42, 0xfe, 2, 0x42, 0xfe, 1, 0xaa, 0x10, 4, 0x82, 1, 0, 0, 0})
	f.Fuzz(func(t *testing.T, from uint8, first, second []byte) {
		r, _ := connected(t)
		for _, octets := range [][]byte{first, second} {
			r.check(r.vtask([]string{"SA", "MA", "SB", "MB"}[from&3]).Inject(0, stack.Injection{Octets: octets}))
			from >>= 2
			r.wait(time.Second)
		}
		r.wait(20 * time.Minute)
	})
}

func BenchmarkConnection(b *testing.B) {
	s, err := stack.New(testStack, stack.Config{})
	if err != nil {
		b.Fatal(err)
	}
	r := &rig{Stack: s, t: b}
	from, to, userData := stack.Data[user](r.vtask("UA").Entity()), stack.Data[user](r.vtask("UB").Entity()), make([]byte, 30)
	for r.wait(0); b.Loop(); from.got, to.got = from.got[:0], to.got[:0] {
		NConnectReq.SendData(from.down(1), none, userData)
		r.check(s.Run(b.Context()))
		for range 10 {
			NDataReq.SendData(to.down(to.key), none, userData)
		}
		NDisconnectReq.Send(to.down(to.key), Disconnect{})
		r.check(s.Run(b.Context()))
	}
}
