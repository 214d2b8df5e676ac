package cli

import "sigcon/stack/ss7"

func init() { registered = append(registered, ss7.Definition) }
