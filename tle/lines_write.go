package tle

import (
	"bufio"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
)

// Lines returns the set as a TLE, rounded to that format's digits, which moves
// the object by up to 10 m in low orbit. Numbers from 100000 to 339999 are
// written in Alpha-5. Larger ones, and epochs outside 1957 to 2056, need OMM
// and give an error.
func (s Set) Lines() (first, second string, err error) {
	if err := s.Validate(); err != nil {
		return "", "", err
	}
	const tick = 864 * time.Microsecond // the epoch's last digit
	epoch := s.Epoch.Time(frames.UTC).Round(tick)
	dot := strings.Replace(fmt.Sprintf("% .8f", s.MeanMotionDotRevDay2), "0.", ".", 1)
	ddot, ddotFits := formatExponential(s.MeanMotionDDotRevDay3)
	bstar, bstarFits := formatExponential(s.BStar)
	eccentricity := int(math.Round(s.Eccentricity * 1e7))
	tooLarge := ""
	switch {
	case s.Number >= 10000*len(alpha5):
		tooLarge = "catalogue number"
	case epoch.Year() < firstYear || epoch.Year() > firstYear+99:
		tooLarge = "epoch"
	case len(dot) != 10 || dot[1] != '.' || !ddotFits || !bstarFits:
		tooLarge = "drag term"
	case eccentricity >= 1e7:
		tooLarge = "eccentricity"
	case s.MeanMotionRevDay < 1e-8 || s.MeanMotionRevDay > 99.99999999:
		tooLarge = "mean motion"
	}
	if tooLarge != "" {
		return "", "", fmt.Errorf("%w: the %s does not fit a TLE; write OMM", apsis.ErrInvalid, tooLarge)
	}

	number := fmt.Sprintf("%c%04d", alpha5[s.Number/10000], s.Number%10000)
	class := "U"
	if len(s.Classification) == 1 && s.Classification >= "A" && s.Classification <= "Z" {
		class = s.Classification
	}
	first = fmt.Sprintf("1 %s%s %-8s %02d%03d.%08d %s %s %s 0 %4d", number, class, shortDesignator(s.Designator),
		epoch.Year()%100, epoch.YearDay(), epoch.Sub(epoch.Truncate(24*time.Hour))/tick, dot, ddot, bstar, max(s.SetNumber, 0)%10000)
	second = fmt.Sprintf("2 %s %8.4f %8.4f %07d %8.4f %8.4f %11.8f%5d", number, math.Abs(s.Inclination.Degrees()), turnDegrees(s.Node),
		eccentricity, turnDegrees(s.ArgPerigee), turnDegrees(s.MeanAnomaly), s.MeanMotionRevDay, max(s.Revolution, 0)%100000)
	return first + string(checksum(first)), second + string(checksum(second)), nil
}

// turnDegrees never rounds up to 360.
func turnDegrees(a frames.Angle) float64 {
	return math.Abs(math.Mod(math.Round(a.Positive().Degrees()*1e4), 360e4)) / 1e4
}

func formatExponential(x float64) (_ string, fits bool) {
	mantissa, power, _ := strings.Cut(fmt.Sprintf("%.4e", math.Abs(x)), "e")
	exponent, _ := strconv.Atoi(power)
	digits := mantissa[:1] + mantissa[2:]
	if exponent++; exponent < -9 { // too small for a leading digit
		digits, exponent = fmt.Sprintf("%05.0f", math.Abs(x)*1e14), -9
	}
	switch {
	case digits == "00000":
		return " 00000+0", true
	case x < 0:
		return fmt.Sprintf("-%s%+d", digits, exponent), exponent <= 9
	}
	return fmt.Sprintf(" %s%+d", digits, exponent), exponent <= 9
}

var designatorForm = regexp.MustCompile(`^\d\d(\d\d)-(\d{3}[A-Z]{0,3})$`)

// shortDesignator is empty for text that is no designator, such as "UNKNOWN".
func shortDesignator(long string) string {
	if m := designatorForm.FindStringSubmatch(long); m != nil {
		return m[1] + m[2]
	}
	return ""
}

func writeLines(out *bufio.Writer, sets []Set) {
	for _, set := range sets {
		if name := strings.TrimSpace(oneLine(set.Name)); name != "" {
			if strings.ContainsRune("012#<[{", rune(name[0])) || strings.Contains(name, "=") {
				name = "0 " + name // Space-Track's form, which cannot be taken for anything else
			}
			fmt.Fprintln(out, name)
		}
		first, second, _ := set.Lines() // Write has checked them
		fmt.Fprintf(out, "%s\n%s\n", first, second)
	}
}
