package cli

import "sigcon/stack/gsm"

func init() { registered = append(registered, gsm.Definition) }
