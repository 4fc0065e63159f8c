package released

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/lowrank/lowrank"

func TestExportedGoNamesStay(t *testing.T) {
	t.Parallel()
	known := facts{}
	for _, recorded := range releases(t, "go.txt") {
		maps.Copy(known, recorded)
	}
	hold(t, "go.txt", describeGo(publicPackages(t), known))
}

// publicPackages loads the compiler's own description of each package that a user can import.
func publicPackages(t *testing.T) []*types.Package {
	root := checkout(t)
	var paths []string
	for _, path := range strings.Fields(goTool(t, root, "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")) {
		if !isInternal(path) {
			paths = append(paths, path)
		}
	}
	exports := map[string]string{}
	listing := goTool(t, root, append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
	for line := range strings.Lines(listing) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	var packages []*types.Package
	for _, path := range paths {
		p, err := loader.Import(path)
		must(t, err)
		packages = append(packages, p)
	}
	return packages
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// An api gathers the facts of some packages.
type api struct {
	facts facts
	names map[*types.TypeName]string // the one name under which each type appears
}

// describeGo returns the facts of the packages. A type that has moved, and has left an alias behind, keeps the name
// that it has among the known facts.
func describeGo(packages []*types.Package, known facts) facts {
	var objects []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, p.Scope().Lookup(name))
			}
		}
	}
	a := api{facts: facts{}, names: map[*types.TypeName]string{}}
	a.nameTypes(objects, func(o *types.TypeName) bool { return known["type "+qualified(o)] })
	a.nameTypes(objects, func(o *types.TypeName) bool { return !o.IsAlias() })
	a.nameTypes(objects, func(*types.TypeName) bool { return true })
	for _, object := range objects {
		name := qualified(object)
		switch o := object.(type) {
		case *types.Const:
			a.facts.add("const %s %s = %s", name, a.spell(o.Type()), o.Val().ExactString())
		case *types.Var:
			a.facts.add("var %s %s", name, a.spell(o.Type()))
		case *types.Func:
			a.facts.add("func %s%s", name, a.signature(o.Signature()))
		case *types.TypeName:
			if spelled := a.spell(o.Type()); spelled != name {
				a.facts.add("alias %s = %s", name, spelled)
			} else {
				a.describeType(name, types.Unalias(o.Type()).(*types.Named))
			}
		}
	}
	return a.facts
}

// nameTypes gives each type that has no name yet the first of its exported names that suits.
func (a api) nameTypes(objects []types.Object, suits func(*types.TypeName) bool) {
	for _, object := range objects {
		o, isType := object.(*types.TypeName)
		named, isNamed := types.Unalias(object.Type()).(*types.Named)
		if isType && isNamed && a.names[named.Obj()] == "" && suits(o) {
			a.names[named.Obj()] = qualified(o)
		}
	}
}

func qualified(o types.Object) string {
	if o.Pkg() == nil {
		return o.Name()
	}
	path := strings.TrimPrefix(o.Pkg().Path(), module+"/")
	if path == module {
		path = "lowrank"
	}
	return path + "." + o.Name()
}

// describeType gives each field and method a fact of its own, so that more may be added. An interface is a single
// fact, because a new method breaks every type that implements it.
func (a api) describeType(name string, t *types.Named) {
	a.facts.add("type %s", name)
	if s, ok := t.Underlying().(*types.Struct); ok {
		a.facts.add("type %s%s struct", name, a.typeParameters(t.TypeParams()))
		for field := range s.Fields() {
			if field.Exported() {
				a.facts.add("field %s.%s %s", name, field.Name(), a.spell(field.Type()))
			}
			if field.Exported() && field.Embedded() {
				a.facts.add("field %s.%s is embedded", name, field.Name())
			}
		}
	} else {
		a.facts.add("type %s%s %s", name, a.typeParameters(t.TypeParams()), a.spell(t.Underlying()))
	}
	for receiver, typ := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(typ).Methods() {
			if f := method.Obj().(*types.Func); f.Exported() {
				a.facts.add("method (%s) %s%s", receiver, f.Name(), a.signature(f.Signature()))
			}
		}
	}
}

// spell writes a type without what a caller cannot depend on: aliases, and the names of parameters.
func (a api) spell(typ types.Type) string {
	switch t := types.Unalias(typ).(type) {
	case *types.Named:
		return a.spellNamed(t)
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", a.spell(t.Key()), a.spell(t.Elem()))
	case *types.Signature:
		return "func" + a.signature(t)
	case *types.Interface:
		if !t.IsMethodSet() {
			return t.String()
		}
		var methods []string
		for m := range t.Methods() {
			methods = append(methods, m.Name()+a.signature(m.Signature()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return t.String()
	}
}

// spellNamed also describes a type of this module that users can reach but cannot name. Its package may change.
func (a api) spellNamed(t *types.Named) string {
	o := t.Obj()
	name := a.names[o]
	if name == "" && o.Pkg() != nil && strings.HasPrefix(o.Pkg().Path(), module) {
		name = "hidden." + o.Name()
		a.names[o] = name
		a.describeType(name, t.Origin())
	} else if name == "" {
		name = qualified(o)
	}
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		arguments = append(arguments, a.spell(argument))
	}
	return name + bracketed(arguments)
}

func (a api) signature(s *types.Signature) string {
	parameters := a.spellAll(s.Params())
	if s.Variadic() {
		last := len(parameters) - 1
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	spelled := a.typeParameters(s.TypeParams()) + "(" + strings.Join(parameters, ", ") + ")"
	if s.Results().Len() > 0 {
		spelled += " (" + strings.Join(a.spellAll(s.Results()), ", ") + ")"
	}
	return spelled
}

func (a api) spellAll(tuple *types.Tuple) (spelled []string) {
	for v := range tuple.Variables() {
		spelled = append(spelled, a.spell(v.Type()))
	}
	return spelled
}

func (a api) typeParameters(list *types.TypeParamList) string {
	var spelled []string
	for p := range list.TypeParams() {
		spelled = append(spelled, p.String()+" "+a.spell(p.Constraint()))
	}
	return bracketed(spelled)
}

func bracketed(list []string) string {
	if len(list) == 0 {
		return ""
	}
	return "[" + strings.Join(list, ", ") + "]"
}

func TestBreakingEditsToGoAreNoticed(t *testing.T) {
	const source = `package p
		const Limit = 3
		var Default Options
		type Status string
		type Common struct{ Seed uint64 }
		type Options struct { Common; Rank int; spare int }
		func (o Options) Check() error { return nil }
		type Loss interface{ Value(r float64) float64 }
		type state struct{ Steps int }
		func Solve(o Options, weights ...float64) *state { return nil }`
	known := facts{}
	describe := func(text string) facts {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", text, 0)
		must(t, err)
		p, err := new(types.Config).Check(module+"/p", files, []*ast.File{file}, nil)
		must(t, err)
		return describeGo([]*types.Package{p}, known)
	}
	known = describe(source)
	tryEdits(t, source, describe, []edit{
		{"Solve", "solve", true},
		{"Limit = 3", "Limit = 4", true},
		{"Limit = 3", "Limit int = 3", true},
		{"Default Options", "Default *Options", true},
		{"Status string", "Status int", true},
		{"Status string", "Status = string", true},
		{"Rank int", "Rank int32", true},
		{"Rank int;", "", true},
		{"{ Common;", "{ Common Common;", true},
		{"(o Options) Check", "(o *Options) Check", true},
		{"...float64", "[]float64", true},
		{"float64 }", "float64; Slope(r float64) float64 }", true},
		{"Steps", "Sweeps", true},
		{"weights", "w", false},
		{"spare int", "Tolerance float64", false},
		{"const Limit", "func (Options) More() {}; const Limit", false},
		{"type Status string", "type Status = Outcome; type Outcome string", false},
	})
}
