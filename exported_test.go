package lowrank_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
)

func TestEveryExportedNameHasADocComment(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}|{{.Dir}}|{{.Doc}}|{{join .GoFiles " "}}{{end}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	files := token.NewFileSet()
	public := 0
	for line := range strings.Lines(string(out)) {
		parts := strings.Split(line, "|")
		if parts[2] == "" {
			t.Errorf("package %s has no doc comment", parts[0])
		}
		if strings.Contains(parts[0], "/internal/") {
			continue
		}
		public++
		for _, name := range strings.Fields(parts[len(parts)-1]) {
			file, err := parser.ParseFile(files, filepath.Join(parts[1], name), nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			for _, name := range undocumented(file) {
				t.Errorf("%s: %s has no doc comment", files.Position(name.Pos()), name)
			}
		}
	}
	if public == 0 {
		t.Error("found no public package")
	}
}

// undocumented returns the exported names that no comment describes. A field may
// share the comment of its type or of an earlier field, if that comment names it.
func undocumented(file *ast.File) (bare []*ast.Ident) {
	check := func(names []*ast.Ident, shared string, own ...*ast.CommentGroup) {
		for _, name := range names {
			described := slices.ContainsFunc(own, func(c *ast.CommentGroup) bool { return c.Text() != "" }) ||
				slices.Contains(strings.FieldsFunc(shared, func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }), name.Name)
			if name.IsExported() && !described {
				bare = append(bare, name)
			}
		}
	}
	for _, decl := range file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil || ast.IsExported(strings.TrimPrefix(types.ExprString(d.Recv.List[0].Type), "*")) {
				check([]*ast.Ident{d.Name}, "", d.Doc)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.ValueSpec:
					check(s.Names, "", d.Doc, s.Doc, s.Comment)
				case *ast.TypeSpec:
					check([]*ast.Ident{s.Name}, "", d.Doc, s.Doc)
					shared := d.Doc.Text() + s.Doc.Text()
					ast.Inspect(s.Type, func(n ast.Node) bool {
						f, isField := n.(*ast.Field)
						if isField {
							check(f.Names, shared, f.Doc, f.Comment)
							shared += f.Doc.Text()
						}
						return !isField && s.Name.IsExported()
					})
				}
			}
		}
	}
	return bare
}
