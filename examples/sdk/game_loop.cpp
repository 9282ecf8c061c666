// A game loop: a fixed time step, a cloth that the player grabs, a rigid ball that the cloth pushes back,
// and rollback by snapshot when an input arrives late, as it does over a network.
//
// It needs no window. The player is a script, and "drawing" fills a vertex buffer.

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <vector>

#include <supple.hpp>

namespace {

constexpr double tick_seconds = 1.0 / 60;
constexpr std::size_t last_tick = 90;
constexpr std::size_t history_length = 16;
constexpr std::uint32_t side = 13; // Vertices along an edge of the cloth.
constexpr double ball_mass = 2.0;

void check(supple::Status status) {
    if (!status) {
        std::fprintf(stderr, "supple: %s\n", status.message());
        std::exit(EXIT_FAILURE);
    }
}

struct Vertex {
    float position[3];
    float uv[2];
};

/// Where the player's hand is, while the button is down.
using Input = std::optional<SuppleVec3>;

/// The game's own state, which is rolled back together with the solver's.
struct GameState {
    SuppleVec3 ball_position{0, 0, 1.2};
    SuppleVec3 ball_velocity{0, 0, 0};
    SuppleHit held{};
};

class Game {
public:
    Game() {
        supple::Settings settings;
        settings.substeps = 2; // These two bound the cost of a tick.
        settings.max_iterations = 6;
        check(solver.create(settings));
        check(solver.set_log_callback([](void *, SuppleLogLevel, const char *line) { std::puts(line); }));
        add_hammock();
        check(solver.add_sphere({0, 0, 0}, 0.15, supple::ColliderOptions(), ball));
        check(solver.place_collider(ball, ball_transform()));
    }

    /// Simulates one tick, and remembers how it began.
    void advance(const Input &input) {
        Saved &saved = history[tick % history_length];
        saved.game = state;
        check(solver.snapshot(saved.solver));

        handle(input);
        check(solver.move_collider(ball, move_ball()));
        check(solver.step(tick_seconds));
        push_ball();
        tick++;
    }

    /// Goes back to the start of one of the last `history_length` ticks.
    void rewind(std::size_t earlier) {
        const Saved &saved = history[earlier % history_length];
        state = saved.game;
        check(solver.restore(saved.solver));
        tick = earlier;
    }

    const std::vector<Vertex> &draw() {
        check(solver.get_positions(cloth, supple::output(vertices[0].position, vertices.size(), sizeof(Vertex))));
        return vertices;
    }

    std::size_t tick = 0;
    GameState state;

private:
    /// A square of cloth, pinned at its corners.
    void add_hammock() {
        std::vector<std::uint32_t> corners;
        for (std::uint32_t i = 0; i < side * side; i++) {
            const float u = float(i % side) / (side - 1), v = float(i / side) / (side - 1);
            vertices.push_back({{u - 0.5f, v - 0.5f, 1.0f}, {u, v}});
            if (i % side + 1 < side && i / side + 1 < side) {
                corners.insert(corners.end(), {i, i + 1, i + side + 1, i, i + side + 1, i + side});
            }
        }
        supple::MeshArrays arrays;
        arrays.vertices = supple::input(vertices[0].position, vertices.size(), sizeof(Vertex));
        arrays.corners = corners.data();
        arrays.corner_count = corners.size();
        arrays.face_count = corners.size() / 3;
        supple::Mesh mesh;
        check(mesh.create(arrays));

        supple::Material material;
        check(material.use_preset("cotton"));
        material.young = 1e6; // A stretchy net.
        material.thickness = 0.001;
        supple::BodyOptions options;
        options.kind = SUPPLE_KIND_SHELL;
        check(solver.add_body(mesh, material, options, cloth));
        const std::uint32_t pinned[] = {0, side - 1, side * (side - 1), side * side - 1};
        check(solver.pin(cloth, pinned, 4));
    }

    /// Picks what is under the hand when the button goes down, and drags it until the button goes up.
    void handle(const Input &hand) {
        if (hand && state.held.body == 0) check(solver.ray_cast(*hand, {0, 0, -1}, state.held));
        if (state.held.body == 0) return;
        if (hand) {
            check(solver.grab(state.held.body, state.held.vertex, *hand));
        } else {
            check(solver.release_grab(state.held.body));
            state.held = {};
        }
    }

    // These stand for the engine's rigid bodies. The ball slides and does not spin, so it ignores torque.

    SuppleTransform ball_transform() const { return {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, state.ball_position}; }

    SuppleTransform move_ball() {
        add(state.ball_velocity, {0, 0, -9.81}, tick_seconds);
        add(state.ball_position, state.ball_velocity, tick_seconds);
        return ball_transform();
    }

    void push_ball() {
        SuppleLoad load;
        check(solver.get_collider_load(ball, load));
        add(state.ball_velocity, load.force, tick_seconds / ball_mass);
    }

    static void add(SuppleVec3 &sum, SuppleVec3 term, double factor) {
        sum = {sum.x + factor * term.x, sum.y + factor * term.y, sum.z + factor * term.z};
    }

    struct Saved {
        GameState game;
        std::vector<std::byte> solver;
    };

    supple::Solver solver;
    SuppleBodyId cloth = 0;
    SuppleColliderId ball = 0;
    std::vector<Vertex> vertices;
    std::array<Saved, history_length> history;
};

constexpr std::size_t press_tick = 40, news_tick = 50;

/// The player lifts the cloth near an edge for half a second.
Input player(std::size_t tick) {
    if (tick < press_tick || tick >= press_tick + 30) return {};
    return SuppleVec3{0.4, 0.02, 1.05 + 0.003 * double(tick - press_tick)};
}

} // namespace

int main() {
    // This machine hears of the button ten ticks late.
    Game game;
    bool has_heard = false;
    double unspent_seconds = 0;
    for (int frame = 0; game.tick < last_tick; frame++) {
        unspent_seconds += frame % 3 == 0 ? 0.030 : 0.012; // Frames take what time they take.
        for (; unspent_seconds >= tick_seconds && game.tick < last_tick; unspent_seconds -= tick_seconds) {
            if (game.tick == news_tick && !has_heard) {
                has_heard = true;
                game.rewind(press_tick);
                while (game.tick < news_tick) game.advance(player(game.tick));
            }
            game.advance(has_heard ? player(game.tick) : Input());
        }
        game.draw();
    }

    // The player's own machine knew at once. After the rollback the two agree to the last bit.
    Game peer;
    while (peer.tick < last_tick) peer.advance(player(peer.tick));
    const bool agree = std::memcmp(game.draw().data(), peer.draw().data(), side * side * sizeof(Vertex)) == 0;

    std::printf("the ball is at height %.3f m\n", game.state.ball_position.z);
    std::puts(agree ? "the two machines agree" : "the two machines differ");
    return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
