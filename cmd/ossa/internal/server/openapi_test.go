package server

import (
	"cmp"
	"encoding"
	"encoding/json"
	"maps"
	"math"
	"net/http"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

// The parts of OpenAPI that the code must agree with. The tests in e2e check
// the file, and real replies, with a full validator.
type (
	specFile struct {
		Paths      map[string]map[string]specOperation
		Components struct {
			Parameters map[string]specParameter
			Schemas    map[string]specSchema
		}
	}
	specOperation struct {
		Security    *[]map[string][]string
		Parameters  []specParameter
		RequestBody specBody `yaml:"requestBody"`
		Responses   map[string]specBody
	}
	specParameter struct {
		Ref    string `yaml:"$ref"`
		Name   string
		Schema specSchema
	}
	specBody struct {
		Content map[string]struct{ Schema specSchema }
	}
	specSchema struct {
		Ref              string `yaml:"$ref"`
		Type             string
		Properties       map[string]specSchema
		Items            *specSchema
		MaxItems         int `yaml:"maxItems"`
		Minimum, Maximum *int
		Default          yaml.Node
	}
)

const jsonType = "application/json"

// request returns an operation's parameters as one object.
func (f specFile) request(op specOperation) specSchema {
	if body, ok := op.RequestBody.Content[jsonType]; ok {
		return body.Schema
	}
	object := specSchema{Type: "object", Properties: map[string]specSchema{}}
	for _, parameter := range op.Parameters {
		if parameter.Ref != "" {
			parameter = f.Components.Parameters[path.Base(parameter.Ref)]
		}
		object.Properties[parameter.Name] = parameter.Schema
	}
	return object
}

func (f specFile) checkType(t *testing.T, where string, schema specSchema, goType reflect.Type) {
	if schema.Ref != "" {
		schema = f.Components.Schemas[path.Base(schema.Ref)]
	}
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	want := map[reflect.Kind]string{
		reflect.String: "string", reflect.Int: "integer", reflect.Float64: "number", reflect.Bool: "boolean",
		reflect.Slice: "array", reflect.Array: "array", reflect.Struct: "object",
	}[goType.Kind()]
	if goType.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		want = "string"
	} else if goType == reflect.TypeFor[json.RawMessage]() {
		want = ""
	}
	require.Equal(t, want, schema.Type, where)
	switch want {
	case "array":
		f.checkType(t, where+"[]", *schema.Items, goType.Elem())
	case "object":
		fields := fieldsOf(goType)
		require.Equal(t, slices.Sorted(maps.Keys(fields)), slices.Sorted(maps.Keys(schema.Properties)), where)
		for name, field := range fields {
			f.checkType(t, where+"."+name, schema.Properties[name], field.Type)
		}
	}
}

func servedSpec(c client) (spec specFile) {
	require.NoError(c, yaml.Unmarshal([]byte(c.ok("/api/openapi.yaml")), &spec))
	return spec
}

func TestOpenAPIAgreesWithTheRoutes(t *testing.T) {
	c := serving(t, nil, "a")
	spec := servedSpec(c)
	var described, routed []string
	for path, operations := range spec.Paths {
		for method := range operations {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for _, route := range c.server.routes() {
		routed = append(routed, route.method+" "+route.path)
	}
	require.ElementsMatch(t, routed, described)

	for i, route := range c.server.routes() {
		op := spec.Paths[route.path][strings.ToLower(route.method)]
		assert.Equal(t, route.public, op.Security != nil && len(*op.Security) == 0, routed[i])
		assert.Equal(t, route.method == http.MethodPost, op.RequestBody.Content != nil, routed[i])
		spec.checkType(t, routed[i]+" request", spec.request(op), cmp.Or(route.request, reflect.TypeFor[struct{}]()))
		if route.reply != nil {
			spec.checkType(t, routed[i]+" reply", op.Responses["200"].Content[jsonType].Schema, route.reply)
		} else {
			contentType, _, _ := strings.Cut(c.send(newRequest(route.path)).Header().Get("Content-Type"), ";")
			assert.Contains(t, op.Responses["200"].Content, contentType, routed[i])
		}
	}
}

func TestOpenAPIAgreesWithTheLimits(t *testing.T) {
	spec := servedSpec(serving(t, nil, "a"))
	parameters := map[string]specSchema{}
	for _, operations := range spec.Paths {
		for _, op := range operations {
			maps.Copy(parameters, spec.request(op).Properties)
		}
	}
	for _, want := range []bounds{
		fromBounds, limitBounds, contextBounds, offsetBounds, lengthBounds, minLengthBounds, maxCtxLenBounds,
		beforeBounds, afterBounds, maxWidthBounds, maxCountBounds,
	} {
		schema := parameters[want.name]
		got := bounds{name: want.name, least: *schema.Minimum, most: *cmp.Or(schema.Maximum, new(math.MaxInt))}
		if got.initial = got.most; !schema.Default.IsZero() {
			require.NoError(t, schema.Default.Decode(&got.initial))
		}
		assert.Equal(t, want, got)
	}
	assert.Equal(t, maxPatterns, parameters["patterns"].MaxItems)
	assert.Equal(t, maxSpans, spec.Paths["/api/overlap"]["post"].Responses["200"].Content[jsonType].Schema.Properties["spans"].MaxItems)
}
