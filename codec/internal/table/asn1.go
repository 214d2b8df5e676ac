package table

// Coding picks functions from the interpreter's table of further coding types.
type Coding uint8

// ASN1 is what those coding types need to know about a type.
type ASN1 struct{}
