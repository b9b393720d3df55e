package annuaire

import "github.com/spf13/cobra"

func entryCommands() []*cobra.Command { return nil }
