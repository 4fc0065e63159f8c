package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/task/symnmf"
)

type symnmfJob struct {
	*session
	fit                               fitFlags
	read                              readFlags
	out, clusters, outliers, unlisted string
}

func symnmfCommand(s *session) *cobra.Command {
	j := &symnmfJob{session: s}
	cmd := &cobra.Command{
		Use:   "symnmf SIMILARITIES",
		Short: "Cluster a similarity matrix or a graph by nonnegative factors",
		Long: `Cluster a similarity matrix or a graph by nonnegative factors.

SIMILARITIES is a square table, in which blanks are unknown; (name, name, similarity)
lines; or a graph in any format that maxcut reads.`,
		Example: "  lowrank symnmf similarities.csv -o factors.csv --clusters clusters.csv",
		Args:    arguments(1, 1, "a file of similarities"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write each row's factors to this `file`")
	f.StringVar(&j.clusters, "clusters", "", "write id,cluster,share to this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted similarities, worst first, to this `file`")
	f.Var(count{&j.fit.rank, math.MaxInt32}, "rank", "the number of clusters (default: found from the data)")
	addChoice(f, &j.unlisted, "unlisted", "what a pair that is not listed is", "auto", "zero", "missing")
	j.fit.addLossAndMethod(f, lowrank.Methods())
	j.read.add(f, "SIMILARITIES")
	return cmd
}

// load reads a matrix, or else a graph.
func (j *symnmfJob) load(path string) (q *square, isGraph bool, err error) {
	f, err := text.Open(path)
	if err != nil {
		return nil, false, err
	}
	defer f.Close()
	o := j.read.options(j.session)
	guess := j.read.layout == "auto"
	o.PreferSquare = true
	var g *graph.Graph
	var m *matrix.Matrix
	switch s, failed := matrix.Open(f, o); {
	case failed != nil:
		err = failed
	case s == nil && guess && graph.Starts(f):
		g, err = graph.ReadWith(f, j.read.graphOptions(j.session))
	case s == nil:
		m, err = matrix.Read(f, o)
	case guess && s.Width == 2 && (s.Array == nil || len(s.Array.Rows) > 2):
		g, err = graph.FromSource(s, j.read.graphOptions(j.session))
	default:
		m, err = s.Matrix(o)
	}
	if err != nil {
		return nil, false, err
	} else if g != nil {
		return &square{Names: g.Names, Row: g.From, Col: g.To, Values: g.Weight, Named: true}, true, nil
	}
	q, err = squareOf(f.Name, m)
	return q, false, err
}

func (j *symnmfJob) run(ctx context.Context, args []string) error {
	if err := j.checkPaths(args, []string{j.asMatrix(j.out), j.clusters, j.outliers}); err != nil {
		return err
	}
	q, isGraph, err := j.load(args[0])
	if err != nil {
		return err
	}
	o := symnmf.Options{Rank: j.fit.rank, Loss: j.fit.chosenLoss()}
	if j.unlisted != "auto" || isGraph {
		o.Graph = new(j.unlisted != "missing")
	} else if q.Table && len(q.Values) < len(q.Names)*(len(q.Names)-1)/2 {
		o.Graph = new(false)
	}
	var done func()
	o.Options, done = j.options(j.fit)
	res, err := symnmf.Solve(ctx, &symnmf.Data{Size: len(q.Names), Row: q.Row, Col: q.Col, Values: q.Values, Names: q.Names}, o)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r := fitReport(res.Fit, func(r *report) {
		q.describe(r, args[0])
		if res.Graph && !q.Table {
			r.say("", "as a graph, in which other pairs are zero; if they are unknown, pass --unlisted missing")
		} else if !q.Table {
			r.say("", "other pairs are taken as unknown; if they are zero, pass --unlisted zero")
		}
	})
	sizes := make([]int, res.Rank)
	for _, c := range res.Cluster {
		if c >= 0 {
			sizes[c]++
		}
	}
	r.keys["unlisted"] = map[bool]string{true: "zero", false: "missing"}[res.Graph]
	r.keys["cluster_sizes"] = sizes
	r.say("Clusters", "of sizes %s", strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", ", "))
	if err := j.writeSuspects(r, j.outliers, res.Fit, q.suspects()); err != nil {
		return err
	}
	if err := j.writeTable(j.out, "id", q.Names, headings("factor", res.Rank), res.H); err != nil {
		return err
	}
	if err := j.writeCells(j.clusters, func(w *delimited.Writer) error {
		err := w.Label("id", "cluster", "share").End()
		for i, c := range res.Cluster {
			w.Label(q.Names[i])
			if c < 0 {
				w.Label("", "")
			} else {
				w.Label(strconv.Itoa(c + 1)).Number(slices.Max(res.H.Row(i)) / floats.Sum(res.H.Row(i)))
			}
			err = w.End()
		}
		return err
	}); err != nil {
		return err
	}
	r.wrote(j.out, j.clusters, j.outliers)
	r.draw(drawBlocks(q, res), spectrumOf("the fitted similarities", res.H, res.H))
	return j.finish(r)
}
