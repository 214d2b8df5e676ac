package cli

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
)

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Seconds  string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Seconds string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

const suiteName = "sigcon"

// checkReportPath lets a report replace an earlier one of ours, as CI needs, but no other file.
func checkReportPath(path string, force bool) error {
	if info, err := os.Stat(path); force || err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil //nolint:nilerr // there is nothing to lose
	}
	var earlier junitSuites
	if text, err := os.ReadFile(path); err == nil && xml.Unmarshal(text, &earlier) == nil && earlier.Suite.Name == suiteName {
		return nil
	}
	return fmt.Errorf("%s exists, and is no report of sigcon's: pick another name, or %s to replace it", path, forceFlag)
}

func writeJUnit(path string, verdicts []verdict) error {
	suite, total := junitSuite{Name: suiteName, Tests: len(verdicts)}, 0.0
	for _, v := range verdicts {
		c := junitCase{Name: filepath.Base(v.script), Class: filepath.ToSlash(filepath.Dir(v.script)), File: v.script, Seconds: fmt.Sprintf("%.3f", v.took.Seconds())}
		if c.Class == "." {
			c.Class = suiteName
		}
		if v.skipped {
			c.Skipped, suite.Skipped = &junitProblem{Message: "the run was interrupted"}, suite.Skipped+1
		}
		if total += v.took.Seconds(); v.err != nil {
			text := escape.Lines(v.err.Error())
			message, _, _ := strings.Cut(text, "\n")
			if v.session != "" {
				text += "\nsession: " + v.session
			}
			if c.Output = v.output; shell.ExitCode(v.err) == int(failed) {
				c.Failure, suite.Failures = &junitProblem{message, text}, suite.Failures+1
			} else {
				c.Error, suite.Errors = &junitProblem{message, text}, suite.Errors+1
			}
		}
		suite.Cases = append(suite.Cases, c)
	}
	suite.Seconds = fmt.Sprintf("%.3f", total)
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(xml.Header+string(text)+"\n"), 0o666)
}
