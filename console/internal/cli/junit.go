package cli

import (
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/outfile"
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
	Name     string        `xml:"name,attr"`
	Class    string        `xml:"classname,attr"`
	File     string        `xml:"file,attr"`
	Seconds  string        `xml:"time,attr"`
	Failure  *junitProblem `xml:"failure"`
	Error    *junitProblem `xml:"error"`
	Skipped  *junitProblem `xml:"skipped"`
	Output   string        `xml:"system-out,omitempty"`
	Warnings string        `xml:"system-err,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

const suiteName = "sigcon"

// createReport lets a report replace an earlier one of ours, as CI needs, but no other file.
func createReport(policy outfile.Policy, path string) (*outfile.File, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !policy.Force && !isReport(path) {
		return nil, fmt.Errorf("%s exists, and is no report of sigcon's: pick another name, or %s to replace it", path, forceFlag)
	}
	policy.Force = true
	return policy.Create(path)
}

func isReport(path string) bool {
	var earlier junitSuites
	text, err := os.ReadFile(path)
	return err == nil && xml.Unmarshal(text, &earlier) == nil && earlier.Suite.Name == suiteName
}

func writeJUnit(report *outfile.File, verdicts []verdict) error {
	suite, total := junitSuite{Name: suiteName, Tests: len(verdicts)}, 0.0
	for _, v := range verdicts {
		c := junitCase{Name: filepath.Base(v.script), Class: filepath.ToSlash(filepath.Dir(v.script)), File: v.script, Seconds: fmt.Sprintf("%.3f", v.took.Seconds())}
		if c.Class == "." {
			c.Class = suiteName
		}
		for _, warning := range v.warnings {
			c.Warnings += "warning: " + warning + "\n"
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
	if _, err := io.WriteString(report, xml.Header+string(text)+"\n"); err != nil {
		return err
	}
	return report.Commit()
}
