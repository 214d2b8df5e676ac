package cli

import "github.com/spf13/cobra"

func (a *app) encodeCommand() *cobra.Command { return &cobra.Command{Use: "encode", Hidden: true} }
