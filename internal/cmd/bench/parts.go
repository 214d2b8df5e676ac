//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/creack/pty"
)

const capturePDUs = 130_000

// writeCapture repeats the PDUs of codec/testdata/mix.txt as Upper PDU frames.
func (b *bench) writeCapture(pdus int) string {
	const upperPDU, tags = 252, "\x00\x0c\x00\x0cgsm_a_dtap\x00\x00\x00\x00\x00\x00"
	text, err := os.ReadFile("codec/testdata/mix.txt")
	check(err)
	var frames [][]byte
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) == 2 {
			frame, err := hex.AppendDecode([]byte(tags), []byte(words[1]))
			check(err)
			frames = append(frames, frame)
		}
	}
	f, err := os.Create(filepath.Join(b.dir, fmt.Sprintf("%d.pcap", pdus)))
	check(err)
	w := bufio.NewWriter(f)
	err = binary.Write(w, binary.LittleEndian, []uint32{0xa1b2c3d4, 4<<16 | 2, 0, 0, 65535, upperPDU})
	for i := 0; i < pdus && err == nil; i++ {
		frame := frames[i%len(frames)]
		err = binary.Write(w, binary.LittleEndian, []uint32{0, 0, uint32(len(frame)), uint32(len(frame))})
		_, _ = w.Write(frame) // Flush reports it
	}
	check(errors.Join(err, w.Flush(), f.Close()))
	return f.Name()
}

func (b *bench) capture() {
	path := b.writeCapture(capturePDUs)
	ours := measure(5, b.sigcon, "decode", "--trace", "4", path)
	measured, scale := ours.String(), "tshark is not installed"
	if installed("tshark") {
		theirs := measure(5, "tshark", "-n", "-V", "-r", path)
		measured += fmt.Sprintf(": %.0f times as fast, in 1/%.0f", float64(theirs.time)/float64(ours.time), theirs.mib/ours.mib)
		scale = "tshark: " + theirs.String()
	}
	row("`decode --trace 4` of 130,000 mixed layer 3 PDUs", "10 times `tshark -V`, in 1/4 of its memory", measured, scale)
}

var benchmarkLine = regexp.MustCompile(`([\d.]+) ns/op.*?(\d+) allocs/op`)

// goBenchmark gives the time and the allocations of one operation, on one core.
func goBenchmark(pkg, name string) (nanoseconds float64, allocations string) {
	text := output("go", "test", pkg, "-run", "^$", "-bench", name, "-benchmem", "-cpu", "1")
	found := benchmarkLine.FindStringSubmatch(text)
	if found == nil {
		log.Fatalf("no result of %s in\n%s", name, text)
	}
	nanoseconds, err := strconv.ParseFloat(found[1], 64)
	check(err)
	return nanoseconds, found[2]
}

func (b *bench) library() {
	ns, allocations := goBenchmark("./codec", "^BenchmarkDecode$")
	row("decoding those in the library, one core", "1 million a second, no allocation", fmt.Sprintf("%.1f million a second, %s allocations", 1000/ns, allocations), "")
}

func (b *bench) frame() {
	ns, _ := goBenchmark("./console/internal/tui", "^BenchmarkFrame$/level7")
	row("a 200x60 frame at level 7, with 100,000 events held", "16 ms", milliseconds(time.Duration(ns)), "")
}

func (b *bench) start() {
	const (
		runs, target = 31, "20 ms"
		l3           = "050200f11000011705f412345678"
		tcap         = "62324804980001ef6c2aa1280201010201043020800882040500701206f981079153890000001088079153890000002089020000"
	)
	scale := ""
	if installed("tshark") {
		scale = "tshark: " + milliseconds(measure(5, "tshark", "-n", "-V", "-r", b.writeCapture(1)).time)
	}
	static := *b
	static.sigcon += "-static"
	output("env", "CGO_ENABLED=0", "go", "build", "-trimpath", "-ldflags", "-s -w", "-o", static.sigcon, ".")
	empty := filepath.Join(b.dir, "empty")
	check(os.WriteFile(empty+".go", []byte("package main\nfunc main() {}\n"), 0o666))
	output("go", "build", "-o", empty, empty+".go")
	floor := "an empty Go program: " + milliseconds(measure(runs, empty).time)
	for i, build := range []*bench{&static, b} {
		kind := []string{"release build", "`go build`"}[i]
		decode := func(args ...string) string {
			return milliseconds(measure(runs, append([]string{build.sigcon, "decode"}, args...)...).time)
		}
		row("start, decode one PDU, exit; "+kind, target,
			fmt.Sprintf("%s; TCAP %s; layer worked out %s", decode("--layer", "l3", l3), decode("--layer", "tcap", tcap), decode(l3)), scale)
		row("start to first prompt; "+kind, target, fmt.Sprintf("plain shell %s; panes %s",
			milliseconds(build.prompt(runs, "Tab completes", "--plain")), milliseconds(build.prompt(runs, "mtc"))), floor)
		scale, floor = "", ""
	}
}

// prompt is the time until a text shows on a terminal that answers no query.
func (b *bench) prompt(runs int, text string, args ...string) time.Duration {
	return median(runs, func() cost {
		cmd, began := exec.Command(b.sigcon, args...), time.Now()
		terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: 80, Rows: 24})
		check(err)
		var shown []byte
		for buffer := make([]byte, 4096); !bytes.Contains(shown, []byte(text)); {
			n, err := terminal.Read(buffer)
			check(err)
			shown = append(shown, buffer[:n]...)
		}
		took := time.Since(began)
		check(errors.Join(cmd.Process.Kill(), terminal.Close()))
		_ = cmd.Wait() // it was killed
		return cost{time: took}
	}).time
}

func (b *bench) callCost(runs, calls int, flags ...string) cost {
	script := fmt.Sprintf("repeat %d { mtc; release }; expect outcome success", calls)
	return measure(runs, append([]string{b.sigcon, "--trace", "0", "-c", script}, flags...)...)
}

func (b *bench) calls() {
	const calls = 20_000
	plain := b.callCost(3, calls)
	recording := b.callCost(3, calls/4, "--force", "--record", filepath.Join(b.dir, "calls.jsonl"))
	rate, recordingRate := calls/plain.time.Seconds(), calls/4/recording.time.Seconds()
	row("embedded `mtc` and `release`, trace off", "10,000 a second", fmt.Sprintf("%.0f a second", rate), "")
	row("the same while recording to a file", "a third of that", fmt.Sprintf("%.0f a second: %.0f%%", recordingRate, 100*recordingRate/rate), "")
}

var cpuLine = regexp.MustCompile(`sigcon ([\d.]+), osmo-msc ([\d.]+)`)

func (b *bench) lab() {
	const work, target = "`load lu` against the lab, 5,000 updates at %s a second", "less CPU than osmo-msc"
	for _, rate := range []string{"100", "500"} {
		if !installed("osmo-msc") || os.Geteuid() != 0 {
			row(fmt.Sprintf(work, rate), target, "not run: it needs Osmocom and root", "")
			continue
		}
		text := output("examples/osmocom/osmolab", "cpu", "5", rate)
		found := cpuLine.FindStringSubmatch(text)
		if found == nil {
			log.Fatalf("no CPU times in\n%s", text)
		}
		row(fmt.Sprintf(work, rate), target, found[1]+" s", "osmo-msc: "+found[2]+" s")
	}
}

func (b *bench) mobiles() {
	for _, stack := range []string{"wcdma", "gsm"} {
		attach := func(n int) cost {
			return measure(3, b.sigcon, "--stack", stack, "-c", fmt.Sprintf("load lu mobiles=%d rate=1000; if $failed > 0 { fail }", n))
		}
		row("100,000 embedded mobiles attached, "+stack, "1 GiB, linear time", attach(100_000).String(), "10,000: "+attach(10_000).String())
	}
}

func (b *bench) flat() {
	memory := func(work string, run func(times int) cost) {
		row("memory when "+work+" is ten times as long", "flat", fmt.Sprintf("%.0f MiB, from %.0f MiB", run(10).mib, run(1).mib), "")
	}
	memory("a capture", func(times int) cost {
		return measure(1, b.sigcon, "decode", "--trace", "4", b.writeCapture(times*capturePDUs))
	})
	memory("a replayed session", func(times int) cost {
		path := filepath.Join(b.dir, "flat.jsonl")
		b.callCost(1, times*100, "--force", "--record", path)
		return measure(1, b.sigcon, "replay", "--trace", "7", path)
	})
	memory("a run", func(times int) cost { return b.callCost(1, times*5000) })
}
