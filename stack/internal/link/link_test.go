package link

import (
	"bufio"
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var allSchemes = []string{"unix", "tcp", "m3ua+tcp", "m3ua+sctp"}

func TestParseURL(t *testing.T) {
	for url, want := range map[string]string{
		"unix:/a/b":            "unix /a/b",
		"unix:///a/b":          "unix /a/b",
		"tcp://:5000":          "tcp 127.0.0.1:5000",
		"TCP://[::1]:5000/":    "tcp [::1]:5000",
		"m3ua+tcp://127.0.0.1": "tcp 127.0.0.1:2905",
		"m3ua+sctp://:2906":    "sctp 127.0.0.1:2906",
		"tcp://127.0.0.1":      "expected tcp://HOST:PORT, with a port from 1 to 65535",
		"tcp://:65536":         "with a port from 1 to 65535",
		"127.0.0.1:5000":       "expected unix:PATH, tcp://HOST:PORT, m3ua+tcp://HOST:PORT or m3ua+sctp://HOST:PORT",
	} {
		a, err := ParseURL(url, allSchemes)
		if got := a.network + " " + a.address; err == nil && got != want || err != nil && !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want %s", url, got, err, want)
		}
	}
}

func must[T any](t *testing.T, value T, err error) T {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func next(t *testing.T, l *Link, kind Kind, text string) {
	t.Helper()
	select {
	case e := <-l.Events():
		got := string(e.Octets)
		if e.Err != nil {
			got = e.Err.Error()
		}
		if e.Kind != kind || !strings.Contains(got, text) {
			t.Fatalf("got event %d %q, want %d %q", e.Kind, got, kind, text)
		}
	case <-time.After(time.Minute):
		t.Fatalf("no event %d %q", kind, text)
	}
}

func socket(t *testing.T) Address {
	return Address{network: "unix", address: filepath.Join(t.TempDir(), "s"), framing: prefixed{}}
}

func open(t *testing.T, how func(Address) (*Link, error), a Address) *Link {
	l, err := how(a)
	t.Cleanup(must(t, l, err).Close)
	return l
}

func dial(t *testing.T, a Address, send string) net.Conn {
	conn, err := net.Dial(a.network, a.address)
	_, err = must(t, conn, err).Write([]byte(send))
	t.Cleanup(func() { _ = conn.Close() })
	return must(t, conn, err)
}

func TestListenerSurvivesBadPeers(t *testing.T) {
	a := socket(t)
	l := open(t, Listen, a)

	dial(t, a, "GET / HTTP/1.1\r\n")
	next(t, l, Up, "")
	next(t, l, Down, "garbage: a frame starts with 47 45, expected 53 43")

	_ = dial(t, a, "SC\x00\x02hiSC\x00\x09cut").Close()
	next(t, l, Up, "")
	next(t, l, Frame, "hi")
	next(t, l, Down, "in the middle of a frame")

	dial(t, a, "") // it never reads
	next(t, l, Up, "")
	dial(t, a, "")
	next(t, l, Problem, "refused a second peer")
	for frame := make([]byte, 1000); len(l.Events()) == 0; {
		_ = l.Send(frame) // it fails once the peer is given up
	}
	next(t, l, Down, "the peer has stalled")

	dial(t, a, "SC\x00\x04back")
	next(t, l, Up, "")
	next(t, l, Frame, "back")
	if err := l.Send(make([]byte, maxFrame+1)); err == nil {
		t.Error("an oversized frame was taken")
	}
}

func TestDiallerKeepsTrying(t *testing.T) {
	a := socket(t)
	l := open(t, Connect, a)
	next(t, l, Problem, "cannot connect")
	server := open(t, Listen, a)
	next(t, server, Up, "")
	next(t, l, Up, "")
	if err := server.Send([]byte("last words")); err != nil {
		t.Fatal(err)
	}
	server.Close()
	next(t, l, Frame, "last words")
	next(t, l, Down, "the peer closed the connection")
}

func TestListenLeavesOtherFilesAlone(t *testing.T) {
	a := socket(t)
	if err := os.WriteFile(a.address, []byte("notes"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Listen(a)
	if text, _ := os.ReadFile(a.address); err == nil || string(text) != "notes" {
		t.Errorf("got %v, and the file holds %q", err, text)
	}
}

func FuzzFraming(f *testing.F) {
	f.Add([]byte("SC\x00\x02hi"))
	f.Add([]byte("\x01\x00\x03\x01\x00\x00\x00\x08"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for _, framing := range []framing{prefixed{}, m3ua{}} {
			var again []byte
			for r := bufio.NewReader(bytes.NewReader(stream)); ; {
				frame, err := framing.read(r)
				if err != nil {
					break
				}
				again = framing.append(again, frame)
			}
			if !bytes.HasPrefix(stream, again) {
				t.Errorf("%T read % x from % x", framing, again, stream)
			}
		}
	})
}
