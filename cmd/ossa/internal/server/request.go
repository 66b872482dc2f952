package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/ossa/ossa/cmd/internal/cli"
)

// readBody reads to the end, without which net/http would not notice that the
// client has left.
func (s *Server) readBody(w http.ResponseWriter, r *http.Request) (body []byte, err error) {
	if r.Body == http.NoBody {
		return nil, nil
	}
	err = new(http.MaxBytesError)
	if r.ContentLength <= int64(s.opts.MaxBody) {
		body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, int64(s.opts.MaxBody)))
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return nil, refuse(http.StatusRequestEntityTooLarge, "the body is over the limit of %d bytes", s.opts.MaxBody)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, refuse(http.StatusRequestTimeout, "the body did not arrive within %v", transferTime)
	case err != nil:
		return nil, badRequest("reading the body: %v", err)
	}
	return body, nil
}

// decode fills the struct that request points to: from a POST's JSON body, or
// else from the URL. What it does not know is an error, since a misspelt
// parameter that was ignored would give the answer to another question.
func decode(r *http.Request, body []byte, request any) error {
	switch {
	case r.Method == http.MethodPost && r.URL.RawQuery != "":
		return badRequest("a POST takes its parameters in the JSON body, not in the URL")
	case r.Method == http.MethodPost:
		return explainJSON(decodeJSON(body, request))
	case len(body) > 0:
		return badRequest("a GET takes its parameters in the URL, not in a body")
	}
	return decodeURL(r.URL.RawQuery, reflect.ValueOf(request).Elem())
}

func decodeJSON(body []byte, request any) error {
	if !utf8.Valid(body) || bytes.IndexByte(body, 0) >= 0 { // UTF-16 has zero bytes
		return errors.New("it must be in UTF-8")
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(request); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("more follows the object")
	}
	return nil
}

func explainJSON(err error) error {
	mismatch, isMismatch := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), isMismatch && mismatch.Field == "":
		return badRequest("the body must be a JSON object")
	case isMismatch:
		name := mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:]
		return badRequest("%s: want %s, found %.100s", name, kindNames[mismatch.Type.Kind()], mismatch.Value)
	}
	return badRequest("bad JSON body: %.200s", strings.TrimPrefix(err.Error(), "json: "))
}

var kindNames = map[reflect.Kind]string{
	reflect.String: "a string", reflect.Int: "an integer", reflect.Bool: "true or false", reflect.Slice: "an array",
}

func decodeURL(query string, request reflect.Value) error {
	values, err := url.ParseQuery(query)
	if err != nil {
		return badRequest("bad query string: %v", err)
	}
	fields := fieldsOf(request.Type())
	for name, given := range values {
		field, known := fields[name]
		switch {
		case !known:
			return badRequest("unknown parameter %.100q", name)
		case field.Type.Kind() == reflect.Slice:
			list := request.FieldByIndex(field.Index)
			for _, value := range given {
				list.Set(reflect.Append(list, reflect.ValueOf(exactString(value))))
			}
			continue
		case len(given) > 1:
			return badRequest("%s is given %d times", name, len(given))
		}
		if err := setField(request.FieldByIndex(field.Index), given[0]); err != nil {
			return badRequest("%s: %v", name, err)
		}
	}
	return nil
}

var fieldCache sync.Map // of fieldsOf

// fieldsOf returns a struct's fields by their JSON names.
func fieldsOf(t reflect.Type) map[string]reflect.StructField {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(map[string]reflect.StructField)
	}
	fields := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			fields[name] = field
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func setField(field reflect.Value, value string) (err error) {
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch target := field.Addr().Interface().(type) {
	case *int:
		*target, err = strconv.Atoi(value)
	case *bool:
		*target, err = strconv.ParseBool(value)
	default:
		field.SetString(value)
	}
	if err != nil {
		return fmt.Errorf("want %s, found %.100q", kindNames[field.Kind()], value)
	}
	return nil
}

// An exactString is a JSON string that is read as it was meant, or refused. A
// plain string would take null as "", and half a surrogate pair as U+FFFD.
type exactString string

func (s *exactString) UnmarshalJSON(quoted []byte) error {
	if string(quoted) == "null" {
		return &json.UnmarshalTypeError{Value: "null", Type: reflect.TypeFor[string]()}
	}
	if hasLoneSurrogate(quoted) {
		return errors.New("a string is not valid Unicode")
	}
	if quoted[0] == '"' && bytes.IndexByte(quoted, '\\') < 0 {
		*s = exactString(quoted[1 : len(quoted)-1])
		return nil
	}
	return json.Unmarshal(quoted, (*string)(s))
}

// hasLoneSurrogate scans the escapes of well-formed JSON.
func hasLoneSurrogate(quoted []byte) bool {
	wantLow := false
	for i := 0; i < len(quoted); i++ {
		var unit uint64
		if quoted[i] == '\\' {
			i++
			if quoted[i] == 'u' {
				unit, _ = strconv.ParseUint(string(quoted[i+1:i+5]), 16, 16)
				i += 4
			}
		}
		if isLow := unit&0xfc00 == 0xdc00; isLow != wantLow {
			return true
		}
		wantLow = unit&0xfc00 == 0xd800
	}
	return false
}

// patternOf returns the bytes of the parameter called name.
func patternOf(name string, given *exactString, isHex bool) (pattern []byte, err error) {
	if given == nil {
		return nil, badRequest("%s is missing", name)
	}
	pattern = []byte(*given)
	if isHex {
		pattern, err = cli.ParseHex(string(*given))
	}
	if err != nil {
		return nil, badRequest("%s: %.200v", name, err)
	}
	if len(pattern) > maxPattern {
		return nil, badRequest("%s has %d bytes, over the limit of %d", name, len(pattern), maxPattern)
	}
	return pattern, nil
}

// bounds describe an integer parameter.
type bounds struct {
	name                 string
	least, most, initial int
}

// of returns the value given, or the initial one if none was.
func (b bounds) of(given *int) (int, error) {
	switch {
	case given == nil:
		return b.initial, nil
	case *given < b.least:
		return 0, badRequest("%s is %d, and must be at least %d", b.name, *given, b.least)
	case *given > b.most:
		return 0, badRequest("%s is %d, and must be at most %d", b.name, *given, b.most)
	}
	return *given, nil
}
