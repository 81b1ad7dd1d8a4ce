"""Small made-up files, one of each format."""

from support import EPOCH

CRD = """H1 CRD 2 2021 01 27 09
H2 TEST 7839 34 02 4 NONE
H3 ball 7603901 1155 8820 0 1 1
H4 1 2021 01 26 23 58 00 2021 01 27 00 04 00 0 0 0 0 1 0 2 0
C0 0 846.000 std
20 86200.0 1000.0 280.0 50 0
11 86390.0 0.050000000000 std 2 120.0 10 na na na na na 0 na
11 10.0 0.049000000000 std 2 120.0 10 na na na na na 0 na
20 200.0 1004.0 280.0 50 0
H8
H9
"""
SP3 = """#cV2026  5  3  0  0  0.00000000       2   SLR   ECF FIT TEST
## 2417      0.00000000    10.00000000 61163 0.0000000000000
%c L  cc TAI ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
*  2026  5  3  0  0  0.00000000
PL51   7000.000000      0.000000      1.000000
VL51      0.000000  75000.000000      0.000000
*  2026  5  3  0  0 10.00000000
PL51   7000.000000     75.000000      1.000000
VL51      0.000000  75000.000000      0.000000
EOF
"""
CPF = """H1 CPF 2 TST 2018 6 13 12 164 1 ball
H2 7603901 1155 8820 2018 6 13 0 0 0 2018 6 15 0 0 0 300 1 1 0 0 0 1
H9
10 0 58281 84600.0 0 7000000.0 1.0 2.0
10 0 58282 0.0 0 7000000.0 3.0 4.0
99
"""
SINEX = """%=SNX 2.02 TST 23:274:57600 TST 79:329:00000 23:274:57600 C 00006 2 S
+SOLUTION/EPOCHS
 7000  A    1 C 99:001:00000 00:000:00000 10:163:58661
-SOLUTION/EPOCHS
+SOLUTION/ESTIMATE
     1 STAX   7000  A    1 15:001:00000 m    2 0.637813700000000E+07 0.1E-01
     2 STAY   7000  A    1 15:001:00000 m    2 0.000000000000000E+00 0.1E-01
     3 STAZ   7000  A    1 15:001:00000 m    2 0.000000000000000E+00 0.1E-01
     4 VELZ   7000  A    1 15:001:00000 m/y  2 -.500000000000000E-01 0.1E-01
-SOLUTION/ESTIMATE
+SITE/ECCENTRICITY
 7000  A    1 L 88:001:00000 00:000:00000 UNE   3.0000   0.0000-100.0000
-SITE/ECCENTRICITY
%ENDSNX
"""
TLE = """0 TEST SAT
1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482
"""
MPC = "     TEST01   C2022 01 15.75000 23 58 03.57 -00 30 00.0          17.1 G      J57\n"
ADES = """# version=2022
trkSub|stn|obsTime|ra|dec|rmsRA|rmsDec|mag
TEST01|J57|2022-01-15T18:00:00Z|359.514875|-0.5|0.3|0.4|17.1
"""
ADES_XML = """<?xml version="1.0"?><ades version="2022"><optical><trkSub>TEST01</trkSub><stn>J57</stn>
<obsTime>2022-01-15T18:00:00Z</obsTime><ra>359.514875</ra><dec>-0.5</dec><mag>17.1</mag></optical></ades>"""
IOD = "12345 98 123A   2007 G 20220115180000000 17 15 2358036-003000 38 S+071 10\n"
TABLE = "time,station,range_km\n2025-03-01T00:00:00,Alpha,1234.5\n2025-03-01T00:00:10.5,Alpha,1240.25\n"
OMM = {
    "OBJECT_NAME": "BIG", "EPOCH": "2020-10-13T04:52:48.472320", "MEAN_MOTION": 10.8, "ECCENTRICITY": 0.18,
    "INCLINATION": 34.2, "RA_OF_ASC_NODE": 225.5, "ARG_OF_PERICENTER": 162.2, "MEAN_ANOMALY": 205.2,
    "NORAD_CAT_ID": 999_999, "BSTAR": -2e-5,
}  # fmt: skip
OMMS = [
    "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in OMM.items()),
    '<omm id="CCSDS_OMM_VERS" version="2.0">' + "".join(f"<{k}>{v}</{k}>" for k, v in OMM.items()) + "</omm>",
    ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
    str([OMM]).replace("'", '"'),
]


def tdm(metadata="", data="RANGE = 2025-03-01T00:00:00 1000", version="2.0", path="1,2,1"):
    return (
        f"CCSDS_TDM_VERS = {version}\nMETA_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = DISH\nPARTICIPANT_2 = SAT\n"
        f"PATH = {path}\n{metadata}\nMETA_STOP\nDATA_START\n{data}\nDATA_STOP\n"
    )


def oem(*segments):
    head = "META_START\nOBJECT_NAME = S\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\nMETA_STOP\n"
    return "CCSDS_OEM_VERS = 2.0\n" + "".join(
        head + "".join(f"{EPOCH + float(t)} 7000 {speed * (t - 60)} 0 0 {speed} 0\n" for t in times)
        for times, speed in segments
    )
