//go:build unix

package tui_test

import (
	"testing"

	"sigcon/console/internal/cli"
	"sigcon/console/internal/termtest"
)

func TestMain(m *testing.M) { termtest.Main(m, cli.Main) }
