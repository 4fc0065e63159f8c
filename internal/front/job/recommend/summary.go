package recommend

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
	task "github.com/lowrank/lowrank/task/recommend"
)

// DescribeModel repeats the keys of the fit that made a model. It has no rank, and takes no iterations.
func DescribeModel(r *report.Report, m *task.Model) task.Info {
	info := m.Info()
	r.Outcome(method.Fit{Status: info.Status, Method: info.Method, Objective: math.NaN()})
	r.Status = method.Converged // It is the fit that may have stopped, not this job.
	r.Keys["rows"] = len(info.Users)
	r.Keys["cols"] = len(info.Items)
	r.Keys["choices"] = info.Choices
	r.Keys["values"] = info.Values
	r.Keys["strength"] = info.Strength
	if info.Values == task.Ratings {
		r.Keys["liked"] = info.Liked
	}
	return info
}

func (j *fitting) summarise() {
	r := j.Report
	info := DescribeModel(r, j.res.Model)
	r.Status = info.Status
	r.Warnings = append(r.Warnings, j.res.Warnings...)
	r.Keys["repeats"] = j.res.Repeats
	r.Say("Data", "%s by %s among %s",
		text.Count(info.Choices, "choice"), text.Count(len(info.Users), "user"), text.Count(len(info.Items), "item"))
	users, items := len(info.Users)-len(j.data.Rows), len(info.Items)-len(j.data.Cols)
	if users > 0 || items > 0 {
		r.Say("", "%s and %s joined with features and no choices", text.Count(users, "user"), text.Count(items, "item"))
	}
	r.Say("Values", "%s", j.describeValues(info))

	status := string(info.Status)
	if info.Status == method.Stopped {
		status = "stopped before converging"
	}
	if info.Method == "popular" {
		r.Say("Fit", "%s: the most popular items, since nothing else did better", status)
	} else {
		r.Say("Fit", "%s: a regression between items, of strength %.4g", status, info.Strength)
	}

	check := j.res.Check
	putScore(r, "", check)
	r.Keys["check_users"] = check.Users
	if check.Users > 0 && j.test == nil {
		sayScore(r, "Check", check)
		r.Say("", "on held-out choices of %s; a test runs higher, as it has more items to find", text.Count(check.Users, "user"))
	}
}

func (j *fitting) describeValues(info task.Info) string {
	words := "counts"
	switch info.Values {
	case task.Choices:
		words = "choices, with no rating or count"
	case task.Ratings:
		words = fmt.Sprintf("ratings, liked from %.4g up", info.Liked)
	}
	if info.Values != task.Choices && j.options.Values == "" && j.options.Liked == nil {
		words += "; if that is wrong, pass --values"
		if info.Values == task.Ratings {
			words += " or --liked"
		}
	}
	if j.res.Repeats > 0 && info.Values != task.Ratings {
		words += fmt.Sprintf(" (%s added up)", text.Count(j.res.Repeats, "repeated pair"))
	}
	return words
}

func (j *fitting) summariseTest() {
	r, s := j.Report, j.tested
	putScore(r, "test_", s)
	r.Keys["test_users"] = s.Users
	r.Keys["test_unknown_users"] = s.UnknownUsers
	if s.Users == 0 && !slices.ContainsFunc(j.test.Rows, j.res.HasUser) {
		r.Warnf("the test scores nothing, since the model knows none of its users; they need the names that the data has")
		return
	}
	if s.Users == 0 {
		r.Warnf("the test scores nothing, since no user whom the model knows likes a new item in it")
		return
	}
	sayScore(r, "Test", s)
	users := "on " + text.Count(s.Users, "user")
	if s.UnknownUsers > 0 {
		users += fmt.Sprintf(", without %s", text.Count(s.UnknownUsers, "unknown user"))
	}
	r.Say("", "%s", users)
}

// putScore adds a score's keys, which are null if nobody was scored.
func putScore(r *report.Report, prefix string, s task.Score) {
	figures := map[string]float64{"ndcg": s.NDCG, "recall": s.Recall, "popular_ndcg": s.PopularNDCG, "popular_recall": s.PopularRecall}
	for key, figure := range figures {
		if s.Users == 0 {
			figure = math.NaN()
		}
		r.Keys[prefix+key] = figure
	}
}

func sayScore(r *report.Report, topic string, s task.Score) {
	r.Say(topic, "NDCG@%d %.3f, recall %.3f; the most popular items get %.3f and %.3f", s.Top, s.NDCG, s.Recall, s.PopularNDCG, s.PopularRecall)
}

// Draw sets the lists beside the most popular items.
func (j *fitting) Draw(p *page.Page) {
	drawScore(p, "On the test", "", j.tested)
	drawScore(p, "On held-out choices", " A test runs higher, as it has more items to find.", j.res.Check)
}

func drawScore(p *page.Page, title, remark string, s task.Score) {
	if s.Users == 0 {
		return
	}
	longest := max(s.NDCG, s.Recall, s.PopularNDCG, s.PopularRecall, math.SmallestNonzeroFloat64)
	bar := func(name, note string, figure float64, bad bool) page.Bar {
		return page.Bar{Name: name, Note: note, Value: fmt.Sprintf("%.3f", figure), To: figure / longest, Bad: bad}
	}
	const note = "Lists of %d for %s; longer is better. Recall is the share of the liked items that a list finds, " +
		"and NDCG also rewards putting them first.%s"
	p.Add(page.Panel{
		Title: title,
		Note:  fmt.Sprintf(note, s.Top, text.Count(s.Users, "user"), remark),
		Bars: []page.Bar{
			bar("NDCG", "these lists", s.NDCG, s.NDCG < s.PopularNDCG),
			bar("NDCG", "the most popular", s.PopularNDCG, false),
			bar("Recall", "these lists", s.Recall, s.Recall < s.PopularRecall),
			bar("Recall", "the most popular", s.PopularRecall, false),
		},
	})
}
