package capi

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/inpaint"
	"github.com/lowrank/lowrank/task/separate"
)

func runInpaint(c *call) error {
	o := inpaint.Options{Options: c.solver(inpaint.Methods()...), Loss: c.loss("auto"), Impulses: c.flag("impulses", false)}
	samples, shape := take[float64](c, "picture", 2, 3)
	p := inpaint.Picture{Height: shape[0], Width: shape[1], Channels: 1}
	if len(shape) == 3 {
		p.Channels = shape[2]
	}
	var mask []byte
	if c.has("mask") {
		var size []int
		mask, size = take[byte](c, "mask", 2, 2)
		if !slices.Equal(size, shape[:2]) {
			c.fail(fmt.Errorf("the mask is %d by %d, but the picture is %d by %d", size[0], size[1], shape[0], shape[1]))
		}
	}
	if len(samples) == 0 {
		c.fail(fmt.Errorf("the picture is empty: its shape is %v", shape))
	}
	if err := c.ready(); err != nil {
		return err
	}
	p.Samples = make([]float32, len(samples))
	p.Missing = make([]bool, p.Width*p.Height)
	for k := range samples {
		if mask != nil && mask[k/p.Channels] != 0 {
			samples[k] = math.NaN()
		}
		if math.IsNaN(samples[k]) {
			p.Missing[k/p.Channels] = true
		} else {
			p.Samples[k] = float32(samples[k])
		}
	}
	res, err := inpaint.Solve(c.ctx, p, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	replaced := marks(len(samples), res.Outliers)
	for k, x := range samples { // the others keep all their digits
		if math.IsNaN(x) || replaced[k] != 0 {
			samples[k] = float64(res.Samples[k])
		}
	}
	put(c, "picture", samples, shape...)
	put(c, "impulses", replaced, shape...)
	return nil
}

func marks(n int, places []int) []byte {
	marked := make([]byte, n)
	for _, k := range places {
		marked[k] = 1
	}
	return marked
}

func runSeparate(c *call) error {
	o := separate.Options{Options: c.solver(lowrank.Methods()...), Rank: c.rank(), Loss: c.loss("auto")}
	var x problem.Factor
	shape := c.inputs["data"].Shape
	if a := c.inputs["data"]; len(shape) > 2 { // frames, each of which becomes a row
		o.Width, o.Channels = shape[2], 1
		if len(shape) == MaxDims {
			o.Channels = shape[3]
		}
		a.Shape = []int{shape[0], shape[1] * o.Width * o.Channels}
		c.inputs["data"] = a
		x = c.table("data")
	} else {
		x = c.table("data")
		shape = []int{x.Rows, x.Rank}
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := separate.Solve(c.ctx, x, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	if err := c.putTable("background", x.Rows, x.Rank, res.Background); err != nil {
		return err
	}
	put(c, "background", elements[float64](c.outputs["background"]), shape...)
	mask := marks(len(x.Data), res.Outliers)
	for k := range res.Residuals {
		if mask[k] == 0 {
			res.Residuals[k] = 0
		}
	}
	put(c, "foreground", res.Residuals, shape...)
	put(c, "mask", mask, shape...)
	return nil
}
