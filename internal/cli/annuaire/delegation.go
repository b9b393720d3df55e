package annuaire

import "github.com/spf13/cobra"

func delegationCommands() []*cobra.Command { return nil }
