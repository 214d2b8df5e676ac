package asn1

// Type returns the type that an object gives a field, or nil if it gives none.
func (o *Object) Type(field string) (*Type, error) {
	if setting := o.setting(field); setting != nil {
		return setting.resolve()
	}
	return nil, nil
}
