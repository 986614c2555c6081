import numpy as np
import pytest

import vkrender as vr

RATE = 48000
SETTLED = 480  # 10 ms, the longest ramp


def tone(hertz=500, seconds=1, rate=RATE):
    return 0.5 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def steady(**settings):
    """A constant 1, so that the mix shows the gains."""
    return vr.Sound(np.ones(64), rate=RATE, loop=True, **settings).play()


def staged(sound, position=(0, 0, 0)):
    scene = vr.Scene()
    return scene, scene.add(vr.PerspectiveCamera()), scene.add(sound, position=position)


def gains(scene, camera):
    return vr.Mixer().render(scene, camera, 0.02)[-1]


def test_a_sound_on_the_left_is_louder_on_the_left():
    scene, camera, _ = staged(vr.Sound(tone(), rate=RATE).play(), (-1, 0, -1))
    left, right = vr.Mixer().render(scene, camera, 0.1).std(axis=0)
    assert left > 4 * right > 0
    camera.look_at((0, 0, 1))
    left, right = vr.Mixer().render(scene, camera, 0.1).std(axis=0)
    assert right > 4 * left > 0


@pytest.mark.parametrize(("distance", "reference", "gain"), [(0, 1, 1), (0.5, 1, 1), (2, 1, 0.5), (20, 5, 0.25)])
def test_it_falls_off_with_distance(distance, reference, gain):
    scene, camera, _ = staged(steady(reference_distance=reference), (0, 0, -distance))
    assert gains(scene, camera) == pytest.approx([gain / 2**0.5] * 2)


def test_gains_follow_the_formula_for_any_pose():
    random = np.random.default_rng(1)
    for _ in range(30):
        scene, camera, node = staged(steady(volume=0.8), random.normal(size=3) * 3)
        camera.position, camera.rotation, camera.scale = random.normal(size=3), random.normal(size=4), 3
        node.attach(scene.add(position=random.normal(size=3), rotation=random.normal(size=4)))
        local = 3 * (np.linalg.inv(camera.world_matrix) @ node.world_matrix)[:3, 3]
        distance = np.linalg.norm(local)
        angle = (local[0] / distance + 1) * np.pi / 4
        expected = 0.8 * min(1, 1 / distance) * np.array([np.cos(angle), np.sin(angle)])
        assert gains(scene, camera) == pytest.approx(expected, abs=1e-6)


def test_a_global_sound_keeps_its_channels_and_a_placed_one_is_mono():
    sound = vr.Sound([(0.5, 0.1)], rate=RATE, loop=True, placed=False).play()
    scene, camera, _ = staged(sound, (2, 0, 0))
    assert gains(scene, camera) == pytest.approx((0.5, 0.1))
    sound.placed = True
    assert gains(scene, camera) == pytest.approx((0, 0.15), abs=1e-7)


def test_clones_add_up_hidden_nodes_are_mute_and_the_sum_is_clipped():
    scene, camera, node = staged(steady(volume=0.4), (-1, 0, 0))
    clone = node.clone()
    assert gains(scene, camera) == pytest.approx((0.8, 0))
    node.clone()
    assert gains(scene, camera) == pytest.approx((1, 0))
    node.visible = clone.visible = False
    assert gains(scene, [vr.Viewport(camera, 0, 0, 8, 8)]) == pytest.approx((0.4, 0))


@pytest.mark.parametrize("rate", [8000, 44100, RATE, 96000])
@pytest.mark.parametrize("ratio", [0.5, 1, 2])
def test_the_ratio_multiplies_the_pitch(rate, ratio):
    scene, camera, _ = staged(vr.Sound(tone(440, 2, rate), rate=rate, frequency_ratio=ratio).play())
    second = vr.Mixer().render(scene, camera, 1)
    assert np.abs(np.fft.rfft(second[:, 0])).argmax() == 440 * ratio


@pytest.mark.parametrize("ratio", [1, 0.73, 2])
def test_loops_and_steps_join_without_a_gap(ratio):
    sound = vr.Sound(tone(300, 0.01, 44100), rate=44100, loop=True, placed=False, frequency_ratio=ratio).play()
    scene, camera, _ = staged(sound)
    mixer = vr.Mixer()
    mix = np.concatenate([mixer.render(scene, camera, 1 / 70) for _ in range(70)])
    assert (mix.shape, mix.dtype) == ((RATE, 2), np.float32)
    np.testing.assert_allclose(mix[SETTLED:, 1], tone(300 * ratio)[SETTLED:], atol=2e-4)


def test_the_length_of_the_steps_does_not_matter():
    scene, camera, _ = staged(steady(), (1, 2, 3))
    mixer = vr.Mixer()
    steps = [mixer.render(scene, camera, frames / RATE) for frames in (0, 1, 7, 50, 0, 9942)]
    np.testing.assert_allclose(np.concatenate(steps), vr.Mixer().render(scene, camera, 10000 / RATE), atol=1e-6)


def test_a_sound_plays_once_when_asked():
    sound = vr.Sound(tone(seconds=0.1), rate=RATE, placed=False)
    (scene, camera, _), mixer = staged(sound), vr.Mixer()
    assert not mixer.render(scene, camera, 0.1).any()
    for _ in range(2):
        sound.play()
        start = mixer.render(scene, camera, 0.09)
        assert sound.is_playing
        mix = np.concatenate([start, mixer.render(scene, camera, 0.11)])[:, 0]
        assert not sound.is_playing
        np.testing.assert_allclose(mix[96:], np.pad(tone(seconds=0.1), (0, 4800))[96:], atol=1e-6)
        assert not mixer.render(scene, camera, 0.1).any()


def test_one_mixer_reaching_the_end_does_not_cut_another_short():
    scene, camera, _ = staged(vr.Sound(np.ones(4800), rate=RATE, placed=False).play())
    slow = vr.Mixer()
    slow.render(scene, camera, 0.05)
    vr.Mixer().render(scene, camera, 1)
    assert slow.render(scene, camera, 0.1)[:, 0].sum() == 2400


@pytest.mark.parametrize(
    "change",
    [
        lambda scene, node: node.content.stop(),
        lambda scene, node: scene.remove(node),
        lambda scene, node: setattr(node, "visible", False),
        lambda scene, node: setattr(node, "position", (1, 0, 0)),
        lambda scene, node: setattr(node.content, "volume", 0),
    ],
)
def test_gains_ramp(change):
    (scene, camera, node), mixer = staged(steady(), (-1, 0, 0)), vr.Mixer()
    before = mixer.render(scene, camera, 0.02)[:, 0]
    np.testing.assert_allclose(before, np.minimum(np.arange(960) / 96, 1), atol=1e-6)
    change(scene, node)
    after = mixer.render(scene, camera, 0.02)[:, 0]
    np.testing.assert_allclose(after, np.maximum(1 - np.arange(960) / SETTLED, 0), atol=1e-6)


def test_changes_in_the_middle_of_a_ramp_do_not_click():
    random = np.random.default_rng(2)
    (scene, camera, node), mixer, steps = staged(steady()), vr.Mixer(), []
    for _ in range(100):
        steps.append(mixer.render(scene, camera, random.uniform(0.002, 0.012)))
        node.position, node.content.volume = random.normal(size=3), random.random()
    assert 0 < np.abs(np.diff(np.concatenate(steps)[96:], axis=0)).max() <= 1 / SETTLED


def test_a_sound_waits_while_another_scene_is_heard():
    scene, camera, _ = staged(vr.Sound(np.arange(RATE) / RATE, rate=RATE, placed=False).play())
    mixer = vr.Mixer()
    mixer.render(scene, camera, 0.5)
    for _ in range(100):
        mixer.render(vr.Scene(), None, 0.01)
    assert mixer.render(scene, camera, 0.1)[-1, 0] == pytest.approx(0.61, abs=1e-3)


def test_wrong_calls():
    scene, camera, _ = staged(steady())
    with pytest.raises(ValueError, match="seconds"):
        vr.Mixer().render(scene, camera, -1)
    with pytest.raises(TypeError, match="camera"):
        vr.Mixer().render(scene, camera.content, 1)
    with pytest.raises(TypeError, match="scene"):
        vr.Mixer().render(camera, scene, 1)
