"""Fits to a receiver's code and phase."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support import EPOCH, KEPLER, C, orbit_table, reference, vector

import vitok
from vitok import InputError, Time

COMMON = {
    "forces": KEPLER | {"gravity_degree": 2},
    "spacecraft": {"antenna_offset_m": [0.3, -0.2, 0.4]},
    "attitude_law": {"law": "sun"},
}
RECEIVER = {
    "systems": ["GPS", "Galileo"], "session_s": 900, "clock_offset_s": 0.007, "clock_drift": 2e-6, "system_bias_m": 12,
}  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("receiver")
    truth = {"orbit": orbit_table(vector(6900)), "propagation": {"until": EPOCH + 8200.0}}
    vitok.simulate(COMMON | truth | {"simulation": {"receiver": RECEIVER}}).save(folder)
    return folder


def fitted(folder, tables=None, **keys):
    table = {"files": [folder / "receiver.rnx"], "gnss_orbits": [folder / "gnss.sp3"], "antex": folder / "gnss.atx"}
    scenario = {"tracking": [table | keys], "compare": {"file": folder / "truth.oem"}, "fit": {"estimate": ["state"]}}
    return vitok.fit(COMMON | scenario | (tables or {}))


def sigma_over(result, epoch, *hours):
    covariances = result.orbit.covariance(epoch + 3600 * np.linspace(*hours, 30))
    return np.sqrt(np.trace(covariances[:, :3, :3], axis1=1, axis2=2).mean())


def changed(folder, name, change):
    path = folder / f"changed-{name}"
    path.write_text("".join(change((folder / name).read_text().splitlines(keepends=True))))
    return [path]


@pytest.mark.parametrize("signals, most_m", [(None, 0.01), ("single", 0.4), ("code", 0.6)])
def test_a_receiver_that_is_seldom_on_and_whose_clock_is_off_and_jumps(folder, signals, most_m):
    result = fitted(folder, signals=signals)
    summary, bias = result.summary, result.parameters["system_bias.galileo"]
    assert summary["comparison"]["rms_m"] < min(most_m, 2.5 * sigma_over(result, EPOCH, 0.1, 2.2))
    assert abs(bias.value - 12) < 3 * bias.sigma < 4
    assert list(summary["residuals"]) == ["code", "phase"][: 1 if signals == "code" else 2]
    assert len(result.parameters) == 7
    (receiver,) = summary["receivers"]
    assert (receiver["signals"], receiver["slips"]) == (signals or "dual", 0)
    assert receiver["largest_clock_offset_s"] == pytest.approx(0.008, abs=1e-4)
    assert receiver["clock_jumps"] == (0 if signals == "code" else 3)


def test_slips_a_bad_satellite_missing_clocks_and_another_system(folder, tmp_path):
    clean = fitted(folder).residuals["phase"]
    names, counts = np.unique(clean.station[clean.time < EPOCH + 1000.0], return_counts=True)
    slipped, bad, unclocked, other = names[counts == 30][[-1, -2, -3, 0]]

    def spoil(lines):
        epochs = 0
        for line in lines:
            epochs += line[0] == ">"
            if line.startswith(slipped) and epochs > 12:
                line = f"{line[:19]}{float(line[19:33]) + 1:14.3f}{line[33:]}"
            yield line.replace(other, "R01").replace(
                "G    4 C1C", f"{'R    4 C1C L1C C2P L2P':60}SYS / # / OBS TYPES\nG    4 C1C"
            )

    def spoil_orbits(lines):
        for line in lines:
            line = f"{line[:4]}{float(line[4:18]) + 0.5:14.6f}{line[18:]}" if line.startswith(f"P{bad}") else line
            yield f"{line[:46]} 999999.999999\n" if line.startswith(f"P{unclocked}") else line

    files = {"files": changed(folder, "receiver.rnx", spoil), "gnss_orbits": changed(folder, "gnss.sp3", spoil_orbits)}
    result = fitted(folder, {"fit": {"find_manoeuvres": False}}, **files)
    warnings = " ".join(result.summary["warnings"])
    assert result.summary["comparison"]["rms_m"] < 0.1
    assert re.search(rf"phase of some satellites disagrees .*: {bad} ", warnings)
    assert re.search(rf"no clock for some records, which were left out: {unclocked} ", warnings)
    assert re.search(r"left out: \d+ of GLONASS", warnings)
    assert result._output.verdict().tone == "good"
    result.save(tmp_path)
    assert f"2025-03-01T00:06:12.000,{slipped}," in (tmp_path / "slips.csv").read_text()
    page = (tmp_path / "report.html").read_text()
    assert all(title in page for title in ("Phase by satellite", "By elevation", "Satellites in view", "Cycle slips"))


def test_a_clock_file_takes_the_place_of_the_orbits_clocks(folder):
    clocks = vitok.read(folder / "gnss.sp3")["clocks"]
    lines = [f"{'     3.00           C':60}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for time, name, ahead in zip(
        Time(clocks["time"]).iso("GPS", 0), clocks["satellite"], clocks["ahead_s"], strict=True
    ):
        lines.append(f"AS {name}  {re.sub('[-T:]', ' ', time)}.000000  1   {ahead + (name[0] == 'E') * 5 / C:.12E}")
    (folder / "gnss.clk").write_text("\n".join(lines))
    result = fitted(folder, gnss_clocks=[folder / "gnss.clk"])
    assert result.parameters["system_bias.galileo"].value == pytest.approx(12 + 5, abs=0.5)


def test_products_that_do_not_cover_the_data(folder):
    def until(hour):
        return changed(folder, "gnss.sp3", lambda lines: "".join(lines).partition(f"*  2025  3  1  {hour}  0")[0])

    result = fitted(folder, gnss_orbits=until(2))
    assert "no orbit for any satellite at 30 epochs from 2025-03-01T02:00:30" in " ".join(result.summary["warnings"])
    with pytest.raises(InputError, match="no orbit for any satellite at 60 epochs"):
        fitted(folder, gnss_orbits=until(0))
    with pytest.raises(InputError, match=r"Set tracking\.0\.gnss_orbits"):
        fitted(folder, gnss_orbits=None)


def test_three_real_hours_with_a_forgotten_antenna_and_their_forecast():
    scenario = reference("cases/gnss/grace-b.toml")
    times = {"fit.stop": "2010-07-27T03:00:00", "propagation.until": "2010-07-27T05:00:00"}
    result = vitok.fit(scenario, times | {"spacecraft.antenna_offset_rtn_m": [0, 0, 0]})
    summary = result.summary
    assert summary["chosen"]["parameters"]["antenna_height_error"]["value"] == pytest.approx(0.414, abs=0.02)
    assert "The antenna is 0.4" in " ".join(summary["warnings"])
    assert summary["comparison"]["rms_m"] < 0.07
    for key, hours in (("comparison", (0.1, 3)), ("forecast_comparison", (3, 5))):
        assert summary[key]["rms_m"] < 2.5 * sigma_over(result, Time("2010-07-27T00:00:00"), *hours)


def test_other_fits_do_not_import_this():
    code = "import sys, vitok._jobs.fit.job, vitok._jobs.simulate.job; print([m for m in sys.modules if 'gnss' in m])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
