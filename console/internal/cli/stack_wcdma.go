package cli

import "sigcon/stack/wcdma"

func init() { registered = append(registered, wcdma.Definition) }
