package stack

import (
	"encoding"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"

	"sigcon/internal/hextext"
	"sigcon/internal/names"
)

// Variable describes a task's variable or a primitive's parameter.
type Variable struct {
	Name, Help string
	// Value is a variable's present value, or a parameter's default.
	Value string
	// Required marks a parameter that has no default.
	Required bool
}

type taggedField struct {
	Variable
	index []int
}

var fieldCache sync.Map // reflect.Type to []taggedField

func taggedFields(t reflect.Type) []taggedField {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]taggedField)
	}
	var fields []taggedField
	if t.Kind() == reflect.Struct {
		for _, f := range reflect.VisibleFields(t) {
			if name := f.Tag.Get("name"); name != "" && f.IsExported() {
				value, optional := f.Tag.Lookup("default")
				fields = append(fields, taggedField{Variable{name, f.Tag.Get("help"), value, !optional}, f.Index})
			}
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func pickField(kind, name string, fields []taggedField) (int, error) {
	known := make([]string, len(fields))
	for i, f := range fields {
		known[i] = f.Name
	}
	return names.Pick(kind, name, known)
}

func (f taggedField) set(in reflect.Value, text string) error {
	if err := parse(in.FieldByIndex(f.index), text); err != nil {
		return fmt.Errorf("%s=%s: %w", f.Name, text, err)
	}
	return nil
}

func setDefaults(v reflect.Value) error {
	for _, f := range taggedFields(v.Type()) {
		if f.Value != "" {
			if err := f.set(v, f.Value); err != nil {
				return err
			}
		}
	}
	return nil
}

// format runs for every parameter while a session is recorded, so it spares fmt where it can.
func format(v reflect.Value) string {
	switch p := v.Addr().Interface().(type) {
	case fmt.Stringer:
		return p.String()
	case *[]byte:
		return hex.EncodeToString(*p)
	}
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case v.Kind() == reflect.String:
		return v.String()
	}
	return fmt.Sprint(v.Interface())
}

func parse(v reflect.Value, text string) error {
	switch p := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return p.UnmarshalText([]byte(text))
	case *time.Duration:
		d, err := time.ParseDuration(text)
		if err != nil || d < 0 {
			return errors.New("expected a time such as 200ms or 5s")
		}
		*p = d
		return nil
	case *[]byte:
		octets, err := hextext.Parse(text)
		if err == nil {
			*p = octets
		}
		return err
	}
	return parseByKind(v, text)
}

func parseByKind(v reflect.Value, text string) error {
	base := 10 // a leading zero is not octal
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok && v.Kind() != reflect.String {
		text, base = digits, 16
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		i := names.Index([]string{"0", "1", "off", "on", "false", "true", "no", "yes"}, text)
		if i < 0 {
			return errors.New("expected on or off, or 1 or 0")
		}
		v.SetBool(i%2 == 1)
	case v.CanInt():
		n, err := strconv.ParseInt(text, base, v.Type().Bits())
		if err != nil {
			return errors.New("expected a whole number")
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(text, base, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("expected a number from 0 to %d", ^uint64(0)>>(64-v.Type().Bits()))
		}
		v.SetUint(n)
	default:
		return errors.New("cannot be set from the console")
	}
	return nil
}

// Variables lists the task's variables with their values.
func (t *Task) Variables() []Variable {
	if t.data == nil {
		return nil
	}
	data := reflect.ValueOf(t.data).Elem()
	var list []Variable
	for _, f := range taggedFields(data.Type()) {
		list = append(list, Variable{Name: f.Name, Help: f.Help, Value: format(data.FieldByIndex(f.index))})
	}
	return list
}

// SetVariable sets a variable from text.
func (t *Task) SetVariable(name, value string) error {
	if t.data == nil {
		return names.Unknown("variable", name, nil)
	}
	data := reflect.ValueOf(t.data).Elem()
	fields := taggedFields(data.Type())
	i, err := pickField("variable", name, fields)
	if err != nil {
		return err
	}
	return fields[i].set(data, value)
}
