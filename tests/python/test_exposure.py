"""The camera firmware's automatic exposure, under pytest. Copy this to start your own."""

import at76emu
import pytest


@pytest.mark.parametrize("lux", [5, 50, 200])
def test_a_white_wall_comes_out_mid_grey(lux):
    with at76emu.Camera("camera", scene="flat", settings={"scene.lux": lux}) as cam:
        cam.skip_frames(12)
        frame = cam.next_frame()
        assert cam.diagnostics() == []
    assert frame.samples.mean() == pytest.approx(118, abs=12)


def test_charge_is_light_times_exposure():
    settings = {"scene.lux": 10, "sensor.part": "mono"}
    with at76emu.Camera("camera", scene="flat", settings=settings, ideal=True) as cam:
        cam.skip_frames(8)
        frame = cam.next_frame("adc")
    seconds, _, _ = frame.exposure()
    assert frame.charge[100:200, 100:200].mean() == pytest.approx(10 * seconds * 50000, rel=0.01)
