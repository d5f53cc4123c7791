package service

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/floodloop/floodloop/tools/internal/cluster/api"
)

func TestTheOpenAPIDocumentHasEveryRouteAndField(t *testing.T) {
	var d struct {
		Paths      map[string]map[string]yaml.Node
		Components struct {
			Schemas map[string]struct{ Properties map[string]yaml.Node }
		}
	}
	if err := yaml.Unmarshal(openAPI, &d); err != nil {
		t.Fatal(err)
	}
	var described, served []string
	for path, methods := range d.Paths {
		for method := range methods {
			if method != "parameters" {
				described = append(described, strings.ToUpper(method)+" "+path)
			}
		}
	}
	for _, r := range (&Service{metrics: new(metrics)}).routes() {
		served = append(served, strings.TrimSuffix(r.pattern, "{$}"))
	}
	same := func(what string, described, actual []string) {
		slices.Sort(described)
		slices.Sort(actual)
		if !slices.Equal(described, actual) {
			t.Errorf("%s: the document has %q, and the code %q", what, described, actual)
		}
	}
	same("routes", described, served)
	for _, document := range []reflect.Type{
		reflect.TypeFor[api.Submission](), reflect.TypeFor[api.Job](), reflect.TypeFor[api.Jobs](), reflect.TypeFor[api.Quota](),
		reflect.TypeFor[api.Team](), reflect.TypeFor[api.Teams](), reflect.TypeFor[api.Error](),
	} {
		var fields []string
		for f := range document.Fields() {
			if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "-" {
				fields = append(fields, name)
			}
		}
		same(document.Name(), slices.Collect(maps.Keys(d.Components.Schemas[document.Name()].Properties)), fields)
	}
}
