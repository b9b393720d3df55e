package annuaire

import "github.com/spf13/cobra"

func rightsCommands() []*cobra.Command { return nil }
