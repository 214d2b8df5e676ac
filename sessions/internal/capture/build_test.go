package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	_ "sigcon/internal/testenv/seeded"
)

// These builders use literal numbers, and none of the package's constants.

func octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func join(parts ...[]byte) []byte { return slices.Concat(parts...) }
func u16(n int) []byte            { return be.AppendUint16(nil, uint16(n)) }
func u32(n uint32) []byte         { return be.AppendUint32(nil, n) }
func align(b []byte) []byte       { return join(b, make([]byte, -len(b)&3)) }

var (
	identityRequest = octets("051801")
	locationUpdate  = octets("05 08 70 00f110 0001 57 08 0910100000000010 33 03 575886 e1")
	pagingRequest   = octets("2506210005f4010203042b2b2b2b2b2b2b2b2b2b2b2b2b")
	systemInfo6     = octets("2d061e000100f110000127ff2b2b2b2b2b2b2b")
	rslRelease      = octets("0207010a02001401")
	bssapClear      = octets("000420040109")
	sccpData        = join(octets("06 010203 00 01 06"), bssapClear)
	tcapAbort       = octets("67 09 4904 01020304 4a01 01")
	msu             = join(octets("83 02400000"), sccpData)
	longMSU         = join(octets("83 02400000 06 010203 00 01 50"), bytes.Repeat([]byte{0x5a}, 80))
	aspUp           = octets("01000301 00000008")
	m3uaData        = sigtranMessage(1, 1, parameter(0x0210, join(octets("00000001 00000002 03020000"), sccpData)))
)

func parameter(tag int, value []byte) []byte { return align(join(u16(tag), u16(4+len(value)), value)) }

func sigtranMessage(class, kind byte, body []byte) []byte {
	return join([]byte{1, 0, class, kind}, u32(uint32(8+len(body))), body)
}

func ethernet(etherType int, b []byte) []byte {
	return join(octets("020000000002 020000000001"), u16(etherType), b)
}

// ipv4Piece goes from 10.0.0.from to 10.0.0.to.
func ipv4Piece(from, to, protocol byte, id, place int, b []byte) []byte {
	return join([]byte{0x45, 0}, u16(20+len(b)), u16(id), u16(place), []byte{64, protocol, 0, 0, 10, 0, 0, from, 10, 0, 0, to}, b)
}

func ipv4(protocol byte, b []byte) []byte { return ipv4Piece(1, 2, protocol, 0, 0, b) }

func ipv6(next byte, b []byte) []byte {
	network := octets("20010db8 00000000 00000000 000000")
	return join(octets("60000000"), u16(len(b)), []byte{next, 64}, network, []byte{1}, network, []byte{2}, b)
}

func sctp(port int, tag uint32, chunks ...[]byte) []byte {
	return join(u16(40000+int(tag)), u16(port), u32(tag), u32(0), join(chunks...))
}

func data(flags byte, tsn, ppid uint32, b []byte) []byte {
	return align(join([]byte{0, flags}, u16(16+len(b)), u32(tsn), u32(0), u32(ppid), b))
}

var sack = octets("03000010 00000000 00010000 00000000")

func udp(port int, b []byte) []byte { return join(u16(40000), u16(port), u16(8+len(b)), u16(0), b) }

// tcp builds a whole IP packet. The lower port is on 10.0.0.2.
func tcp(from, to int, flags byte, sequence, ack uint32, b []byte) []byte {
	segment := join(u16(from), u16(to), u32(sequence), u32(ack), []byte{0x50, flags}, u16(65535), u32(0), b)
	if from < to {
		return ipv4Piece(2, 1, 6, 0, 0, segment)
	}
	return ipv4(6, segment)
}

func ipa(stream byte, b []byte) []byte { return join(u16(len(b)), []byte{stream}, b) }

func gsmtap(kind, channel byte, arfcn int, b []byte) []byte {
	return ipv4(17, udp(4729, join([]byte{2, 4, kind, 1}, u16(arfcn), u16(0), u32(0), []byte{channel, 0, 0, 0}, b)))
}

func lapdm(size int, sapi, control, more byte, b []byte) []byte {
	return join([]byte{sapi<<2 | 1, control, byte(len(b))<<2 | more<<1 | 1}, b, bytes.Repeat([]byte{0x2b}, size-3-len(b)))
}

func upper(name string, b []byte, tags ...[]byte) []byte {
	text := align([]byte(name))
	return join(u16(12), u16(len(text)), text, join(tags...), u32(0), b)
}

func pcapFile(link uint32, frames ...[]byte) []byte {
	b := join(octets("a1b2c3d4 00020004 00000000 00000000 00040000"), u32(link))
	for i, f := range frames {
		b = append(b, join(u32(uint32(i)), u32(0), u32(uint32(len(f))), u32(uint32(len(f))), f)...)
	}
	return b
}

// ng builds pcapng blocks in one byte order.
type ng struct{ binary.AppendByteOrder }

func (o ng) u16(n int) []byte    { return o.AppendUint16(nil, uint16(n)) }
func (o ng) u32(n uint32) []byte { return o.AppendUint32(nil, n) }

func (o ng) block(kind uint32, parts ...[]byte) []byte {
	body := align(join(parts...))
	length := o.u32(uint32(12 + len(body)))
	return join(o.u32(kind), length, body, length)
}

func (o ng) option(code int, value []byte) []byte {
	return align(join(o.u16(code), o.u16(len(value)), value))
}

func (o ng) section() []byte {
	return o.block(0x0a0d0d0a, o.u32(0x1a2b3c4d), o.u16(1), o.u16(0), octets("ffffffffffffffff"))
}

func (o ng) describe(link int, options ...[]byte) []byte {
	return o.block(1, o.u16(link), o.u16(0), o.u32(0), join(options...))
}

func (o ng) packet(id int, ticks uint64, b []byte, options ...[]byte) []byte {
	length := o.u32(uint32(len(b)))
	return o.block(6, o.u32(uint32(id)), o.u32(uint32(ticks>>32)), o.u32(uint32(ticks)), length, length, align(b), join(options...))
}

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := w.Write(b); err != nil || w.Close() != nil {
		panic("gzip failed")
	}
	return out.Bytes()
}

// read gives a file's PDUs, and the error after them unless that is io.EOF.
func read(file []byte) ([]Packet, Summary, error) {
	r, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, Summary{}, err
	}
	var packets []Packet
	for {
		p, err := r.Next()
		if errors.Is(err, io.EOF) {
			return packets, r.Summary(), nil
		}
		if err != nil {
			return packets, r.Summary(), err
		}
		p.Octets = append([]byte{}, p.Octets...)
		packets = append(packets, p)
	}
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustRead(t failer, file []byte) ([]Packet, Summary) {
	t.Helper()
	packets, summary, err := read(file)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return packets, summary
}

func lines(packets []Packet, format func(Packet) string) []string {
	var out []string
	for _, p := range packets {
		out = append(out, format(p))
	}
	return out
}

func frameAndOctets(p Packet) string { return fmt.Sprintf("%d %x", p.Frame, p.Octets) }

func sameLines(t failer, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func sameSummary(t *testing.T, got Summary, want string) {
	t.Helper()
	if got.String() != want {
		t.Errorf("summary %q, want %q", got, want)
	}
}
