//go:build linux

// Bench measures sigcon against its speed targets, with tshark and osmo-msc
// side by side, and prints the table of docs/performance.md. Run it from the
// root of the checkout: go run ./internal/cmd/bench [PART...]
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

var parts = []struct {
	name string
	run  func(*bench)
}{
	{"capture", (*bench).capture}, {"library", (*bench).library}, {"start", (*bench).start}, {"calls", (*bench).calls},
	{"lab", (*bench).lab}, {"mobiles", (*bench).mobiles}, {"flat", (*bench).flat}, {"frame", (*bench).frame},
}

type bench struct{ dir, sigcon string }

func main() {
	log.SetFlags(0)
	dir, err := os.MkdirTemp("", "sigcon-bench")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()
	b := &bench{dir: dir, sigcon: filepath.Join(dir, "sigcon")}
	output("go", "build", "-o", b.sigcon, ".")
	for name, value := range map[string]string{"XDG_STATE_HOME": dir, "TERM": "xterm-256color", "PATH": dir + ":" + os.Getenv("PATH")} {
		check(os.Setenv(name, value))
	}
	fmt.Println("| work | target | measured | for scale |\n| --- | --- | --- | --- |")
	for _, part := range parts {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], part.name) {
			part.run(b)
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func installed(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}

func output(command ...string) string {
	text, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil {
		log.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, text)
	}
	return string(text)
}

// cost is what one run of a program took.
type cost struct {
	time time.Duration
	mib  float64 // peak resident memory
}

func (c cost) String() string { return fmt.Sprintf("%.2f s, %.0f MiB", c.time.Seconds(), c.mib) }

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// median is the middle one, by time, of several runs.
func median(runs int, run func() cost) cost {
	costs := make([]cost, runs)
	for i := range costs {
		costs[i] = run()
	}
	slices.SortFunc(costs, func(a, b cost) int { return int(a.time - b.time) })
	return costs[runs/2]
}

// measure runs a program with its output thrown away.
func measure(runs int, command ...string) cost {
	return median(runs, func() cost {
		cmd, began := exec.Command(command[0], command[1:]...), time.Now()
		if err := cmd.Run(); err != nil {
			log.Fatalf("%s: %v", strings.Join(command, " "), err)
		}
		return cost{time.Since(began), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
	})
}
