package cli

import (
	"cmp"
	"runtime/debug"
)

// release and commit are set by the release build. Otherwise the Go tool's own
// stamp supplies the commit.
var release, commit string

func version() string {
	revision, modified := commit, ""
	if info, ok := debug.ReadBuildInfo(); ok && revision == "" {
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				revision = s.Value[:min(len(s.Value), 12)]
			case s.Key == "vcs.modified" && s.Value == "true":
				modified = ", modified"
			}
		}
	}
	return cmp.Or(release, "0.1.0") + " (commit " + cmp.Or(revision, "not stamped") + modified + ")"
}
