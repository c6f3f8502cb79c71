package rfi_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/rfi"
)

func TestWeeks(t *testing.T) {
	for text, monday := range map[string]string{"2022-W07": "2022-02-14", "2020_w53": "2020-12-28", "2026W1": "2025-12-29", "2016-52": "2016-12-26"} {
		week, err := rfi.ParseWeek(text)
		require.NoError(t, err)
		assert.Equal(t, monday+"T00:00:00.000Z", week.Span().Start.String())
		assert.Equal(t, week, rfi.WeekOf(week.Span().End.Add(-1)))
		assert.NotEqual(t, week, rfi.WeekOf(week.Span().End))
	}
	assert.Equal(t, "2022_W_07/2022_w07_rfi.html", rfi.Week{Year: 2022, Number: 7}.Expand("{yyyy}_W_{ww}/{yyyy}_w{ww}_rfi.html"))
	for _, text := range []string{"2021-W53", "2022-W00", "next"} {
		_, err := rfi.ParseWeek(text)
		assert.Error(t, err, text)
	}
}

const planPage = `<!DOCTYPE html><html><body><h1>Week 2</h1>
<table><tr><td colspan=4>X-band passes</td></tr>
<tr><th>Orbit<th>Ground station<th><b>AOS</b><br>(UTC)<th>LOS (UTC)
<tr><td>1</td><td>Svalbard "SG25"</td><td>2026-005T01:00:00</td><td>
 2026-005T01:10:00&nbsp;</td></tr>
<tr><td>2</td><td>ESAC</td><td>2026-005T05:00:00</td><td>2026-005T05:10:00</td></tr>
</table></body></html>`

func TestPlans(t *testing.T) {
	want := []frames.Span{epoch.Add(time.Hour).For(10 * time.Minute)}
	for _, content := range []string{planPage, "Plan\n\nlos;aos\n05.01.2026 01:10:00;05.01.2026 01:00:00\n"} {
		got, err := rfi.ReadPlan(strings.NewReader(content), "Svalbard")
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for content, cause := range map[string]string{
		strings.Replace(planPage, "05:10:00", "04:10:00", 1): "line 6: LOS",
		strings.Replace(planPage, "Svalbard", "Troll", 1):    "the plan is for",
		"aos,los\n": "no passes", "<p>Not found</p>": "no header row",
	} {
		_, err := rfi.ReadPlan(strings.NewReader(content), "Svalbard")
		assert.ErrorContains(t, err, cause)
	}
}

const watchTable = "NORAD,Name,Family,Frequency (MHz),Bandwidth (MHz),EIRP (dBW)\n00733,A,F,8120,100,20\n733,,,8250,100,\n5,B,,,,\n"

func TestWatchListFile(t *testing.T) {
	list, err := rfi.ReadWatchList(strings.NewReader(watchTable))
	require.NoError(t, err)
	assert.Equal(t, rfi.WatchList{
		{Number: 733, Name: "A", Family: "F", Transmitters: []rfi.Transmitter{{FrequencyHz: 8120e6, BandwidthHz: 1e8, EIRP: 100}, {FrequencyHz: 8250e6, BandwidthHz: 1e8}}},
		{Number: 5, Name: "B"},
	}, list)
	_, err = rfi.ReadWatchList(strings.NewReader(watchTable + "6,C,,-1,,\n"))
	assert.ErrorContains(t, err, "line 5: frequency_mhz")
}

func FuzzReadPlanAndWatchList(f *testing.F) {
	f.Add(planPage)
	f.Add(watchTable)
	f.Fuzz(func(t *testing.T, content string) {
		passes, _ := rfi.ReadPlan(strings.NewReader(content), "")
		for _, pass := range passes {
			require.NoError(t, pass.Validate())
		}
		list, _ := rfi.ReadWatchList(strings.NewReader(content))
		assert.Len(t, list.With(nil), len(list))
	})
}

func TestAPlanGivesOnlyTheStationAskedFor(t *testing.T) {
	const pass = ",2026-01-05T01:00:00,2026-01-05T01:10:00\n"
	for stations, want := range map[[4]string]int{
		{"SG1", "SG10", "SG11", "sg1"}: 1, {"Svalbard SG1", "Svalbard SG2", "Troll", "Svalbard"}: 2, {"SG1", "", "", ""}: 3, {"SG1", "SG2", "", ""}: 0,
	} {
		got, err := rfi.ReadPlan(strings.NewReader("station,aos,los\n"+strings.Join(stations[:3], pass)+pass), stations[3])
		assert.Len(t, got, want, stations)
		assert.Equal(t, want == 0, err != nil, stations)
	}
}
